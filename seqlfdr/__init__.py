"""Sequential multiple testing that controls the false discovery and false nondiscovery rates.

The public interface is the names below, and the modules `datasets`, `plots` and `widgets`.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from seqlfdr import datasets
from seqlfdr._base.checks import SeqlfdrWarning
from seqlfdr._base.study import Study
from seqlfdr._reading.read_study import read_study
from seqlfdr._gap_rule import limiting_cutoffs, limiting_sample_size
from seqlfdr._interface.look_by import Strata, look_by
from seqlfdr._interface.plans import SizePlan, plan_from
from seqlfdr._interface.replay import sequential_test
from seqlfdr._interface.result import Result
from seqlfdr._interface.sequential_test import SequentialTest
from seqlfdr._lfdr_estimators import LfdrFit, estimate_lfdr
from seqlfdr._simulation.models import example
from seqlfdr._simulation.sources import DiscreteLfdr, HiddenMarkovModel
from seqlfdr._simulation.models import TwoGroupModel
from seqlfdr._oracle_rule import Decision, LfdrSource, decide
from seqlfdr._statistics.custom import CustomStatistic
from seqlfdr._statistics.scales import log_cpm
from seqlfdr._simulation.fixed_sample import (
    FixedSampleRule,
    calibrate_gap_rule,
    fixed_sample_size,
    fixed_sample_test,
)
from seqlfdr._simulation.planning import Plan, plan
from seqlfdr._simulation.sequential_rules import DataDrivenRule, GapRule, OracleRule
from seqlfdr._simulation.simulate import Simulation, simulate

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


def __getattr__(name: str) -> _ModuleType:
    # These two load matplotlib and ipywidgets, so they wait until they are used.
    if name in ("plots", "widgets"):
        return _import_module(f"seqlfdr.{name}")
    raise AttributeError(f"module 'seqlfdr' has no attribute {name!r}")
