"""Other packages, as procedures for league.yaml. Each imports its own package, so that the others run without it."""

import contextlib
import ctypes
import logging
import math
import random
import threading
import warnings

import numpy as np

ESTIMATORS = {"hill": "HillEstimator", "moments": "MomentsEstimator", "kernel": "KernelTypeEstimator"}
MAX_ATTEMPTS = 50
"""Double bootstraps before tailestim is stopped. This is its own limit for Hill's estimator."""

_ONE_AT_A_TIME = threading.Lock()


@contextlib.contextmanager
def _alone_and_quiet():
    """Warning filters, logging and igraph's generator belong to the whole process."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):
        before = logging.root.manager.disable
        logging.disable(logging.WARNING)
        try:
            yield
        finally:
            logging.disable(before)


def _is_discrete(x):
    return x.dtype.kind in "iu"


def plfit(x, rng, resamples=2500):
    """The test of Clauset, Shalizi and Newman, by igraph. It fits x_min again in every resample."""
    import igraph

    # igraph's manual: a seed decides the p-value only if OpenMP has one thread. Not every build has OpenMP.
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(igraph._igraph.__file__).omp_set_num_threads(1)
    precision = math.sqrt(0.25 / (resamples + 0.5))  # plfit rounds 0.25 / precision^2 down
    with _alone_and_quiet():
        igraph.set_random_number_generator(random.Random(int(rng.integers(2**63))))
        try:
            method = "discrete" if _is_discrete(x) else "continuous"
            fit = igraph.power_law_fit(x.tolist(), method=method, p_precision=precision)
        finally:
            igraph.set_random_number_generator(random)
    return {"p_value": fit.p, "alpha": fit.alpha, "x_min": fit.xmin}


def powerlaw_fit(x, rng, capped=True, level=0.1):
    """`powerlaw`'s fit, and whether it finds a log-normal significantly better. By default it keeps alpha below 3."""
    import powerlaw

    ranges = None if capped else {"alpha": [0, None]}
    with _alone_and_quiet():
        fit = powerlaw.Fit(x, discrete=_is_discrete(x), parameter_ranges=ranges, verbose=0)
        ratio, significance = fit.distribution_compare("power_law", "lognormal", normalized_ratio=True)
        alpha, error = fit.power_law.alpha, fit.power_law.standard_err
    return {
        "alpha": alpha,
        "alpha_low": alpha - 1.96 * error,
        "alpha_high": alpha + 1.96 * error,
        "x_min": fit.xmin,
        "lognormal_better": None if math.isnan(significance) else ratio < 0 and significance < level,
    }


class _Rationed(np.random.Generator):
    """The same stream, which ends after so many calls of `integers`. tailestim makes one for each resample."""

    def __init__(self, rng, calls):
        super().__init__(rng.bit_generator)
        self.calls = calls

    def integers(self, *arguments, **keywords):
        if self.calls <= 0:
            raise RuntimeError(f"tailestim found no threshold in {MAX_ATTEMPTS} double bootstraps")
        self.calls -= 1
        return super().integers(*arguments, **keywords)


def tail_index(x, rng, estimator, resamples=500):
    """One of tailestim's estimators, at the threshold that its double bootstrap chooses."""
    import tailestim
    from tailestim.estimators.tail_methods import add_uniform_noise

    values = add_uniform_noise(x, p=1, base_seed=rng) if _is_discrete(x) else x
    # The moments estimator starts again, without limit, until its two bootstraps agree. Given a number as its seed,
    # it would repeat the same attempt for ever.
    seed = _Rationed(rng, 2 * resamples * MAX_ATTEMPTS)
    searched = float(np.mean(x > 1))  # as in its authors' script, and before the noise
    fitted = getattr(tailestim, ESTIMATORS[estimator])(r_bootstrap=resamples, base_seed=seed, eps_stop=searched)
    with _alone_and_quiet():
        fitted.fit(values)
        result = fitted.get_result()
    return {"alpha": result.gamma_, "n_tail": result.k_star_}
