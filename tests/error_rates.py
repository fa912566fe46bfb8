"""The check of a rate against its level, which refuses runs too few to show a fault."""

import numpy as np
from scipy import stats


def assert_within_level(shares, level):
    """The mean of the runs' shares is within three standard errors of the level, or below it."""
    error = stats.sem(shares)
    # Twice the level is then five errors above it, so it would fail about 49 times in 50.
    assert error <= level / 5, f"{len(shares)} runs are too few: the standard error is {error:.4f}"
    assert np.mean(shares) < level + 3 * error, f"{np.mean(shares):.4f} is above {level}"
