"""The default rule as its page states it: no bins, exact densities and plain EM.

It covers two groups of complete, independent data and a two-sided test, so D = 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

PSEUDO_COUNT = 2.5
EDGE_COUNT = 0.5
CLEAR_SHIFT = 2.4
MARGIN = 0.95
STRATA = 5
DRIFT = 2
STANDS_ALONE = 0.01


class PlainLook(NamedTuple):
    stop: bool
    rejected: np.ndarray
    lfdr: np.ndarray
    large: np.ndarray


def step_from(shift):
    return max(0.3, shift / 10)


def rising(first, past):
    shifts = [first]
    while shifts[-1] < past:
        shifts.append(shifts[-1] + step_from(shifts[-1]))
    return shifts


def falling(edge):
    shifts, shift = [], edge - step_from(edge)
    while shift >= CLEAR_SHIFT / 2:
        shifts.append(shift)
        shift -= step_from(shift)
    return shifts


def noncentral_t(t, shift, df):
    """By quadrature over u, the estimated standard deviation over the true one."""
    u = np.linspace(0.01, 3, 150)
    logs = df * np.log(u) - df * u**2 / 2 - (t[..., None] * u - shift[..., None]) ** 2 / 2
    return np.exp(special.logsumexp(logs, axis=-1) + df / 2)


def shifted_t(t, shift, df):
    return stats.t.pdf(t - shift, df)


def posterior(likelihood, *pseudo_counts):
    """Each feature's probability of each component. Pseudo-counts are a set and a count each."""
    weights = np.ones(likelihood.shape[1])
    for _ in range(4000):
        real = weights * (1 / (likelihood @ weights) @ likelihood)
        pseudo = sum(c * weights * where / (weights @ where) for where, c in pseudo_counts)
        weights = (real + pseudo) / np.sum(real + pseudo)
    return likelihood * weights / (likelihood @ weights)[:, None]


def local_fdr(t, df):
    """Step 1."""
    drift, signals = np.sqrt(DRIFT / (DRIFT + df)), rising(CLEAR_SHIFT, np.abs(t).max())
    shifts = np.array([-drift, 0, drift, *signals, *np.negative(signals)])
    null = np.abs(shifts) <= drift
    probabilities = posterior(noncentral_t(t[:, None], shifts, df), (null, PSEUDO_COUNT))
    wrong = np.sum(probabilities * (null | (np.outer(t, shifts) < 0)), axis=1)
    bonferroni = t.size * 2 * stats.t.sf(np.abs(t), df)
    rest = np.sort(bonferroni[bonferroni > STANDS_ALONE])
    simes = min(np.min(rest / np.arange(1, rest.size + 1)), 0.99)
    doubt = np.minimum(bonferroni, simes)
    return doubt + (1 - doubt) * wrong


def probability_of_large(t, threshold_shift, density, df):
    """Step 2."""
    borders = np.quantile(threshold_shift, 0.5 ** np.arange(1, STRATA))
    stratum = np.sum(threshold_shift[:, None] > borders, axis=1)
    large = np.empty(t.size)
    for label in np.unique(stratum):
        members = stratum == label
        typical = np.median(threshold_shift[members])
        scale, edge = threshold_shift[members] / typical, MARGIN * typical
        sizes = rising(edge, np.max(np.abs(t[members]) / scale))
        if edge >= CLEAR_SHIFT:
            sizes += falling(edge)
        shifts = np.array([0, *sizes, *np.negative(sizes)])
        likelihood = density(t[members, None], np.outer(scale, shifts), df)
        is_large = np.abs(shifts) >= edge
        hidden = members.sum() / df**2 * np.exp(-(edge**2) / 2)
        on_edge = np.abs(shifts) == edge
        pseudo_counts = (is_large, PSEUDO_COUNT), (on_edge, EDGE_COUNT), (shifts != 0, hidden)
        large[members] = posterior(likelihood, *pseudo_counts) @ is_large
    return large


def algorithm_1(lfdr, large, alpha, beta, power):
    """Step 3: whether to stop, and the discoveries."""
    m, order = lfdr.size, np.argsort(lfdr)
    most = max(s for s in range(m + 1) if lfdr[order[:s]].sum() <= alpha * s)
    tolerable = np.inf if power is None else max((1 - power) * large.sum(), 1)
    allowed = [
        s for s in range(most + 1) if large[order[s:]].sum() <= min(beta * (m - s), tolerable)
    ]
    likely = np.sum(lfdr <= 0.5)
    count = min(allowed, key=lambda s: abs(s - likely), default=most)
    return bool(allowed), np.isin(np.arange(m), order[:count])


def plain_look(first, second, min_effect=None, min_difference=None, alpha=0.05, beta=0.1):
    test = stats.ttest_ind(second, first)
    t, df = test.statistic, len(first) + len(second) - 2
    if min_difference:
        error = (second.mean(axis=0) - first.mean(axis=0)) / t
        large, power = probability_of_large(t, min_difference / error, shifted_t, df), 0.9
    else:
        shift = np.full(t.size, min_effect / np.sqrt(1 / len(first) + 1 / len(second)))
        large, power = probability_of_large(t, shift, noncentral_t, df), 0.5
    lfdr = local_fdr(t, df)
    return PlainLook(*algorithm_1(lfdr, large, alpha, beta, power), lfdr, large)
