"""The eight steps of the rule, written from the documentation page alone.

The features are taken to be independent, so step 2 is just D = 1. Scores are not binned.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

D = 1
TINY = 1e-12  # the lowest w0 that the guard tries


class PlainLook(NamedTuple):
    stop: bool
    rejected: np.ndarray
    lfdr: np.ndarray
    small_effects: bool


def shift_grid(z, mu):
    offsets = np.r_[0.15 * np.arange(11), np.arange(1.8, np.abs(z).max() + 2, 0.3)]
    sizes = mu + offsets
    up, down = (sizes[: np.sum(sizes <= furthest) + 1] for furthest in (z.max(), -z.min()))
    return np.r_[0, up, -down]


def densities(z, s, nu):
    """g(z; s), with a row a feature and a column a shift."""
    x = np.clip(s**2 / nu, 1e-300, 2)  # the floor gives the limit, sigma = 1, at s = 0
    sigma = np.sqrt(-np.expm1(-2 * x) / (2 * x))
    lam = 0.9 * sigma * s * np.exp(-1.6 * s**2 / nu) / (nu + 0.5)
    gap = z[:, None] - (s * (1 - 0.25 / (nu + 0.5)) + 1.6 * lam)
    return np.exp(-0.5 * (gap / (sigma - lam * np.sign(gap))) ** 2) / (sigma * np.sqrt(2 * np.pi))


def loglik(g, w):
    return np.log(g @ w).sum()


def penalised(g, w):
    return loglik(g, w) + 2 * np.log(w[0])


def lfdr_of(g, w):
    return w[0] * g[:, 0] / (g @ w)


def maximise(g, w0=None, b=0, large=True):
    """The weights that maximise L + b log W, with the null's held at w0 if that is given."""
    m, k = g.shape
    null = 0.5 if w0 is None else w0
    w = np.r_[null, np.full(k - 1, (1 - null) / (k - 1))]
    # Both penalties are logs of sums of weights, so they count as further observations.
    rows, counts = np.vstack([g, np.eye(k)[0], large * np.ones(k)]), np.r_[np.ones(m), 2, b]
    free = slice(0 if w0 is None else 1, k)
    # Newton's method, with a fading bonus, barrier * sum(log w), that keeps the weights positive.
    barrier = 1.0
    for _ in range(500):
        if barrier < 1e-8 or null == 1:
            return w
        share = rows[:, free] * w[free] / (rows @ w)[:, None]
        slope = counts @ share + barrier
        curvature = share.T * counts @ share + barrier * np.eye(len(slope))
        uphill, outward = np.linalg.solve(curvature, np.c_[slope, w[free]]).T
        step = uphill - outward * (w[free] @ uphill) / (w[free] @ outward)  # keeps sum(w) at 1
        w[free] *= 1 + step / max(1, np.abs(step).max() / 0.9)
        if np.abs(step).max() < 0.5:
            barrier /= 10
    raise RuntimeError("the weights did not converge")


def scores(first, second, nu):
    t = stats.ttest_ind(second, first).statistic
    return np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), nu))  # the tail keeps its precision


def minimum_shift(d, n1, n2, nu, m):
    mu0 = np.sqrt(nu * np.log1p(d**2 / nu * n1 * n2 / (n1 + n2)))
    return mu0, np.clip((1 - min(0.8 / np.sqrt(m), 0.2)) * mu0, 0.01, 8)


def two_group_fit(z, mu, nu):
    g = densities(z, shift_grid(z, mu), nu)
    return g, maximise(g), len(z) / 8 * ((0.02 + 1 / nu) * mu**2 / np.sinh(mu**2 / 2)) ** 2


def small_effects(z, mu, nu, to_beat):
    """The new signal chances, or None if the free prior's log-likelihood is below to_beat."""
    inner = np.arange(mu - 0.4, 0.2, -0.4)
    shifts = np.r_[shift_grid(z, mu), inner, -inner]
    g, large = densities(z, shifts, nu), np.abs(shifts) >= mu
    free = loglik(g, maximise(g))
    if free < to_beat:
        return None

    def excess(log_b):
        return loglik(g, maximise(g, b=np.exp(log_b), large=large)) - (free - 0.5)

    log_b = optimize.brentq(excess, -7, np.log(10 * len(z)), xtol=1e-3)
    w = maximise(g, b=np.exp(log_b), large=large)
    return g @ (w * large) / (g @ w)


def largest_count(values, level):
    counts = np.arange(1, len(values) + 1)
    return counts[np.cumsum(values) <= level * counts].max(initial=0)


def algorithm_1(lfdr, chance, order, alpha, beta):
    return largest_count(lfdr[order], alpha), largest_count(chance[order[::-1]], beta)


def guard(z, g, w, K, order, alpha, beta):
    def excess(w0):
        return penalised(g, maximise(g, w0)) - (penalised(g, w) - 2 * (D + K))

    # L is concave, so each side has one crossing; a large K can put the lower one below TINY.
    ends = [e if excess(e) >= 0 else optimize.brentq(excess, e, w[0], xtol=1e-6) for e in (TINY, 1)]
    levels = [1.7 * level / (1 + 0.7 * level) for level in (alpha, beta)]
    lfdrs = [lfdr_of(g, maximise(g, w0)) for w0 in ends]
    r, a = np.min([algorithm_1(lfdr, 1 - lfdr, order, *levels) for lfdr in lfdrs], axis=0)
    p, k = np.sort(2 * stats.norm.sf(np.abs(z))), np.arange(1, len(z) + 1)
    return max(r, k[p <= alpha * (k - 0.9) / len(z)].max(initial=0)), a


def decision(lfdr, order, R, A):
    m = len(lfdr)
    stop = bool(m <= R + A)
    count = np.clip(np.sum(lfdr <= 0.5), m - A, R) if stop else R
    return stop, np.isin(np.arange(m), order[:count])


def plain_look(first, second, min_effect, alpha=0.05, beta=0.10):
    """One look at two groups, each with a row a sample and a column a feature."""
    (n1, m), n2 = np.shape(first), len(second)
    nu = n1 + n2 - 2
    z = scores(first, second, nu)
    mu0, mu = minimum_shift(min_effect, n1, n2, nu, m)
    g, w, K = two_group_fit(z, mu, nu)
    chance = small_effects(z, mu, nu, loglik(g, w) + 3 * (1 + K)) if mu0 >= 2.2 + 8 / nu else None
    small = chance is not None
    if small:
        g, w, K = two_group_fit(z, min(mu, 2.2), nu)
    lfdr = lfdr_of(g, w)
    order = np.argsort(lfdr, kind="stable")
    r, a = algorithm_1(lfdr, chance if small else 1 - lfdr, order, alpha, beta)
    r_guard, a_guard = guard(z, g, w, K, order, alpha, beta)
    stop, rejected = decision(lfdr, order, min(r, r_guard), a if small else min(a, a_guard))
    return PlainLook(stop, rejected, lfdr, small)
