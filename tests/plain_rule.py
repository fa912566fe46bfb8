"""The default rule as its page states it: no bins, exact densities and plain EM.

It covers two groups of complete, independent data and a two-sided test, so D = 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

PSEUDO_COUNT = 2.5
CLEAR_SHIFT = 2.4
NARROWEST_BELL = 0.5
TRENDS = (0, 1, 3)
DRIFT = 2
STANDS_ALONE = 0.01


class PlainLook(NamedTuple):
    stop: bool
    rejected: np.ndarray
    lfdr: np.ndarray
    large: np.ndarray


def rising(first, past):
    shifts = [first]
    while shifts[-1] < past:
        shifts.append(shifts[-1] + max(0.3, shifts[-1] / 10))
    return shifts


def noncentral_t(t, shift, df):
    """By quadrature over u, the estimated standard deviation over the true one."""
    u = np.linspace(0.3, 1.8, 60)
    logs = df * np.log(u) - df * u**2 / 2 - (t[..., None] * u - shift[..., None]) ** 2 / 2
    return np.exp(special.logsumexp(logs, axis=-1) + df / 2)


def shifted_t(t, shift, df):
    return stats.t.pdf(t - shift, df)


def best_weights(likelihood, pseudo_feature):
    """`pseudo_feature` is the likelihood, under each component, of those that are made up."""
    rows = np.vstack([likelihood, pseudo_feature])
    counts = np.append(np.ones(len(likelihood)), PSEUDO_COUNT)
    weights = np.ones(rows.shape[1])
    for _ in range(4000):
        weights = weights * (counts / (rows @ weights) @ rows) / counts.sum()
    return weights


def local_fdr(t, df):
    """Step 1."""
    drift, signals = np.sqrt(DRIFT / (DRIFT + df)), rising(CLEAR_SHIFT, np.abs(t).max())
    shifts = np.array([-drift, 0, drift, *signals, *np.negative(signals)])
    null = np.abs(shifts) <= drift
    likelihood = noncentral_t(t[:, None], shifts, df)
    weights = best_weights(likelihood, null)
    probabilities = likelihood * weights / (likelihood @ weights)[:, None]
    wrong = np.sum(probabilities * (null | (np.outer(t, shifts) < 0)), axis=1)
    bonferroni = t.size * 2 * stats.t.sf(np.abs(t), df)
    rest = np.sort(bonferroni[bonferroni > STANDS_ALONE])
    simes = min(np.min(rest / np.arange(1, rest.size + 1)), 0.99)
    doubt = np.minimum(bonferroni, simes)
    return doubt + (1 - doubt) * wrong


def under_bells(t, edge, widths, density, df):
    """Each score's density under each of its own bells, and the part of it from large shifts."""
    step = 0.1
    sizes = np.arange(step / 2, np.abs(t).max() + 8, step)
    at_sizes = density(t[:, None], sizes, df) + density(t[:, None], -sizes, df)
    past_edge = np.clip((sizes - edge[:, None]) / step + 0.5, 0, 1)
    whole, large = [], []
    for width in widths.T:
        chances = np.diff(special.ndtr(np.append(0, sizes + step / 2) / width[:, None]))
        whole.append(np.sum(at_sizes * chances, axis=1))
        large.append(np.sum(at_sizes * chances * past_edge, axis=1))
    return np.transpose(whole), np.transpose(large)


def probability_of_large(t, edge, density, df):
    """Step 2. `edge` is each feature's shift at the threshold."""
    typical = np.median(edge)
    reach = max(np.abs(t).max(), 3 * typical)
    is_too_early = typical < CLEAR_SHIFT
    noise = (1 + 2 * np.sqrt(2) * (2 / df) ** 2) ** -0.5
    if not is_too_early:
        noise = np.clip(stats.iqr(stats.norm.ppf(stats.t.cdf(t, df)), scale="normal"), noise, 1)
    multiples = 1.25 ** np.arange(np.log(reach / typical) / np.log(1.25) + 1)
    ladder = NARROWEST_BELL * 2 ** np.arange(np.log2(reach / NARROWEST_BELL) + 1)

    def densities(t, edge):
        at_most = np.minimum(edge, typical) if is_too_early else edge
        shifts = np.outer(at_most, [0, *multiples, *-multiples])
        whole = density(t[:, None] / noise, shifts / noise, df)
        large = whole * (shifts != 0)
        if is_too_early:
            return whole, large
        trends = TRENDS if np.ptp(edge) else [0]
        widths = np.hstack([np.outer((edge / typical) ** (1 - x), ladder) for x in trends])
        of_bells, large_of_bells = under_bells(t / noise, edge / noise, widths / noise, density, df)
        return np.hstack([whole, of_bells]), np.hstack([large, large_of_bells])

    edges = np.quantile(edge, (np.arange(32) + 0.5) / 32)
    quiet = CLEAR_SHIFT * (np.arange(12) + 0.5) / 6 - CLEAR_SHIFT
    _, missed = densities(np.tile(quiet, edges.size), edges.repeat(quiet.size))
    whole, large = densities(t, edge)
    weights = best_weights(whole, missed.mean(axis=0))
    return (large @ weights) / (whole @ weights)


def algorithm_1(lfdr, large, df, alpha, beta, power):
    """Step 3: whether to stop, and the discoveries."""
    m, order = lfdr.size, np.argsort(lfdr)
    most = max(s for s in range(m + 1) if lfdr[order[:s]].sum() <= alpha * s)
    tolerable = np.inf if large.sum() < 1 - 4 / df else (1 - power) * large.sum()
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
    return PlainLook(*algorithm_1(lfdr, large, df, alpha, beta, power), lfdr, large)
