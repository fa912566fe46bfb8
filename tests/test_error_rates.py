"""The check that the other tests' statistical claims rest on can itself fail."""

import numpy as np
import pytest
from error_rates import assert_within_level


def shares(rate, runs, discoveries):
    return np.random.default_rng(0).binomial(discoveries, rate, runs) / discoveries


def test_a_rate_at_its_level_passes_and_twice_that_fails():
    assert_within_level(shares(0.05, runs=30, discoveries=100), 0.05)
    with pytest.raises(AssertionError, match="is above 0.05"):
        assert_within_level(shares(0.10, runs=30, discoveries=100), 0.05)


def test_too_few_runs_fail_whatever_they_show():
    with pytest.raises(AssertionError, match="too few"):
        assert_within_level(shares(0.05, runs=10, discoveries=10), 0.05)
