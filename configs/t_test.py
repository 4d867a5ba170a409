import numpy as np
from scipy import stats

import plsurr


def two_samples(n, rng, gap=0.0):
    return plsurr.WithTruth((rng.normal(0, 1, n), rng.normal(gap, 1, n)), gap=gap)


def t_test(samples, rng, normal=False):
    x, y = samples
    gap, se = y.mean() - x.mean(), np.sqrt((x.var(ddof=1) + y.var(ddof=1)) / len(x))
    df = np.inf if normal else 2 * len(x) - 2
    p_value, reach = 2 * stats.t.sf(abs(gap) / se, df), stats.t.ppf(0.975, df) * se
    return {"p_value": p_value, "gap": gap, "gap_se": se, "gap_low": gap - reach, "gap_high": gap + reach}
