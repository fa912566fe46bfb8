"""Sequential multiple testing that controls the false discovery and false nondiscovery rates.

The public interface is the names below, and the modules `datasets`, `plots` and `widgets`.
"""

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
from seqlfdr._replay import sequential_test
from seqlfdr._result import Result
from seqlfdr._sequential import SequentialTest
from seqlfdr._simulation import Simulation, simulate
