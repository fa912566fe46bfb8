"""The rule with every check accepted.

Its levels are measured with no check to shield it, and resampling makes copies on purpose.
"""

from functools import partial

import seqlfdr as sq
from seqlfdr._base.findings import CHECKS

unchecked_test = partial(sq.SequentialTest, accept=CHECKS)
unchecked_replay = partial(sq.sequential_test, accept=CHECKS)
