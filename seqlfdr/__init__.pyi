"""The public names. `__init__.py` reads this, and loads each when it is first used."""

from . import datasets
from . import plots as plots
from . import widgets as widgets
from ._base.checks import SeqlfdrWarning
from ._base.study import Study
from ._gap_rule import limiting_cutoffs, limiting_sample_size
from ._interface.look_by import Strata, look_by
from ._interface.plans import SizePlan, plan_from
from ._interface.replay import sequential_test
from ._interface.result import Result
from ._interface.sequential_test import SequentialTest
from ._lfdr_estimators import LfdrFit, estimate_lfdr
from ._oracle_rule import Decision, LfdrSource, decide
from ._reading.read_study import read_study
from ._simulation.fixed_sample import (
    FixedSampleRule,
    calibrate_gap_rule,
    fixed_sample_size,
    fixed_sample_test,
)
from ._simulation.models import TwoGroupModel, example
from ._simulation.planning import Plan, plan
from ._simulation.sequential_rules import DataDrivenRule, GapRule, OracleRule
from ._simulation.simulate import Simulation, simulate
from ._simulation.sources import DiscreteLfdr, HiddenMarkovModel
from ._statistics.custom import CustomStatistic
from ._statistics.scales import log_cpm

__all__ = [
    "CustomStatistic",
    "DataDrivenRule",
    "Decision",
    "DiscreteLfdr",
    "FixedSampleRule",
    "GapRule",
    "HiddenMarkovModel",
    "LfdrFit",
    "LfdrSource",
    "OracleRule",
    "Plan",
    "Result",
    "SeqlfdrWarning",
    "SequentialTest",
    "Simulation",
    "SizePlan",
    "Strata",
    "Study",
    "TwoGroupModel",
    "calibrate_gap_rule",
    "datasets",
    "decide",
    "estimate_lfdr",
    "example",
    "fixed_sample_size",
    "fixed_sample_test",
    "limiting_cutoffs",
    "limiting_sample_size",
    "log_cpm",
    "look_by",
    "plan",
    "plan_from",
    "read_study",
    "sequential_test",
    "simulate",
]
