"""`decide` against a literal reading of Algorithm 1, in exact arithmetic."""

from fractions import Fraction
from math import floor

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import seqlfdr as sq
from seqlfdr._base.long_arrays import Sorted
from seqlfdr._oracle_rule import Levels, Ranking, may_stop

hundredths = st.integers(0, 100).map(lambda k: Fraction(k, 100))
tied = st.sampled_from([Fraction(k, 20) for k in (0, 0, 1, 4, 10, 18, 20, 20)])
lfdrs = st.lists(hundredths | tied, min_size=1, max_size=25) | st.lists(tied, min_size=1)
levels = st.sampled_from([Fraction(k, 100) for k in (1, 5, 10, 20, 45, 70)])
powers = st.none() | st.sampled_from([Fraction(1, 2), Fraction(4, 5)])


def literal(values, alpha, beta, power=None):
    t, m = sorted(values), len(values)
    r = max(q for q in range(m + 1) if sum(t[:q]) <= alpha * q)
    a = max(q for q in range(m + 1) if sum(1 - x for x in t[m - q :]) <= beta * q)
    cuts = [s for s in range(m + 1) if s in (0, m) or t[s - 1] < t[s]]
    needed = (power or 0) * sum(1 - x for x in t)
    allowed = [s for s in cuts if m - a <= s <= r and sum(1 - x for x in t[:s]) >= needed]
    return t, r, a, allowed, max(s for s in cuts if s <= r)


def run(values, alpha, beta, power=None, **options):
    floats = [float(x) for x in values]
    return sq.decide(
        floats, alpha=float(alpha), beta=float(beta), power=power and float(power), **options
    )


@settings(max_examples=400)
@given(lfdrs, levels, levels, powers)
@example([Fraction(0)] * 5, Fraction(1, 20), Fraction(1, 10), None)
@example([Fraction(1)] * 5, Fraction(1, 20), Fraction(1, 10), None)
@example([Fraction(1, 2)], Fraction(1, 20), Fraction(1, 10), None)
@example([Fraction(1, 20)] * 3, Fraction(1, 20), Fraction(1, 10), None)
def test_matches_the_literal_algorithm(values, alpha, beta, power):
    t, r, a, allowed, interim = literal(values, alpha, beta, power)
    m, decision = len(t), run(values, alpha, beta, power)
    assert (decision.max_reject, decision.max_accept, decision.stop) == (r, a, bool(allowed))
    assert decision.lower == float(t[r] if r < m else 1)
    assert decision.upper == float(t[m - a - 1] if a < m else 0)
    likely = sum(x <= Fraction(1, 2) for x in t)
    s = min(allowed, key=lambda s: abs(s - likely), default=interim)
    assert list(decision.rejected) == [s > 0 and x <= t[s - 1] for x in values]
    assert decision.fdr == pytest.approx(float(sum(t[:s]) / max(s, 1)))


@given(lfdrs, levels, levels, st.integers(0, 30))
def test_every_split_picks_its_allowed_count(values, alpha, beta, count):
    *_, allowed, interim = literal(values, alpha, beta)
    allowed = allowed or [interim]
    nearest = min(allowed, key=lambda s: abs(s - count))
    for split, s in {"fewest": allowed[0], "most": allowed[-1], count: nearest}.items():
        assert run(values, alpha, beta, split=split).rejected.sum() == s
    assert run(values, alpha, beta, split="proportional").rejected.sum() in allowed


def test_the_proportional_split_follows_the_papers_rates():
    rng, alpha, beta = np.random.default_rng(0), 0.05, 0.10
    lfdr = np.concatenate([rng.uniform(0, 0.02, 300), rng.uniform(0.98, 1, 700)])
    pi0, decision = lfdr.mean(), sq.decide(lfdr, split="proportional")
    alpha1 = ((1 - pi0) / pi0 - beta / (1 - beta)) / ((1 - alpha) / alpha - beta / (1 - beta))
    beta1 = (pi0 / (1 - pi0) - alpha / (1 - alpha)) / ((1 - beta) / beta - alpha / (1 - alpha))
    w, fewest = pi0 * alpha1 / ((1 - pi0) * beta1), 1000 - decision.max_accept
    expected = fewest + floor((decision.max_reject - fewest + 1) * w / (1 + w))
    assert fewest < decision.rejected.sum() == expected < decision.max_reject


@given(lfdrs, levels, levels, st.randoms(use_true_random=False))
def test_the_order_of_the_input_does_not_matter(values, alpha, beta, random):
    order = random.sample(range(len(values)), len(values))
    shuffled = run([values[i] for i in order], alpha, beta)
    assert list(shuffled.rejected) == list(run(values, alpha, beta).rejected[order])


@settings(max_examples=300)
@given(st.lists(st.lists(hundredths | tied, min_size=8, max_size=8), min_size=1), levels, levels)
def test_the_sort_free_check_is_exact(rows, alpha, beta):
    expected = [i for i, row in enumerate(rows) if sum(literal(row, alpha, beta)[1:3]) >= 8]
    for dtype in (np.float64, np.float32):
        quick = may_stop(np.array(rows, dtype=dtype), Levels(float(alpha), float(beta)))
        assert list(quick) == expected


def test_totals_of_a_long_array_match_a_plain_cumulative_sum():
    lfdr = np.random.default_rng(0).random(350_001)
    ranking, totals = Ranking(lfdr), np.cumsum(np.sort(lfdr))
    for s in (1, 3, 4, 5, 200_002, lfdr.size):
        assert ranking.false(s) == pytest.approx(totals[s - 1], rel=1e-12)


def test_a_long_array_gives_the_decision_of_a_plain_sort(monkeypatch):
    lfdr = np.random.default_rng(0).beta(0.05, 0.08, 200_000).round(4)
    quick = sq.decide(lfdr)
    monkeypatch.setattr("seqlfdr._oracle_rule.in_rank_order", Sorted)
    plain = sq.decide(lfdr)
    assert quick.stop
    assert (repr(quick), quick.fnr) == (repr(plain), pytest.approx(plain.fnr))
    assert np.array_equal(quick.rejected, plain.rejected)


def test_labels_are_kept():
    assert sq.decide(pd.Series({"b": 0.99, "a": 0.01})).rejected.to_dict() == {"b": 0, "a": 1}


@pytest.mark.parametrize(
    ("lfdr", "options", "message"),
    [
        ([], {}, "lfdr"),
        ([[0.1]], {}, "one value a hypothesis"),
        ([0.1, np.nan], {}, "nan.* 1"),
        (pd.Series({"g7": -0.1}), {}, "'g7'"),
        ([0.1], {"alpha": 5}, "alpha"),
        ([0.1], {"power": 80}, "power.*0.8"),
        ([0.1], {"split": "half"}, "split.*half"),
    ],
)
def test_bad_input_is_named(lfdr, options, message):
    with pytest.raises(ValueError, match=message):
        sq.decide(lfdr, **options)
