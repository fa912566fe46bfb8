"""Sequential multiple testing that controls the false discovery and false nondiscovery rates.

The public interface is the names below, and the modules `datasets`, `plots` and `widgets`.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from seqlfdr import datasets
from seqlfdr._asymptotics import limiting_cutoffs, limiting_sample_size
from seqlfdr._checks import SeqlfdrWarning
from seqlfdr._custom import CustomStatistic
from seqlfdr._decision import Decision, decide
from seqlfdr._discrete import DiscreteLfdr
from seqlfdr._driven import DataDrivenRule
from seqlfdr._examples import example
from seqlfdr._fixed import FixedSampleRule, fixed_sample_test
from seqlfdr._gap import GapRule
from seqlfdr._inputs import Study, log_cpm
from seqlfdr._lfdr import LfdrFit, estimate_lfdr
from seqlfdr._lis import HiddenMarkovModel
from seqlfdr._matching import calibrate_gap_rule, fixed_sample_size
from seqlfdr._models import LfdrSource, TwoGroupModel
from seqlfdr._oracle import OracleRule
from seqlfdr._planning import Plan, plan
from seqlfdr._reading import read_study
from seqlfdr._replay import sequential_test
from seqlfdr._result import Result
from seqlfdr._sequential import SequentialTest
from seqlfdr._simulation import Simulation, simulate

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
    "plan",
    "read_study",
    "sequential_test",
    "simulate",
]


def __getattr__(name: str) -> _ModuleType:
    # These two load matplotlib and ipywidgets, so they wait until they are used.
    if name in ("plots", "widgets"):
        return _import_module(f"seqlfdr.{name}")
    raise AttributeError(f"module 'seqlfdr' has no attribute {name!r}")
