"""The likelihood ratios, against direct optimisation in the usual parameters and against `powerlaw`."""

import numpy as np
import powerlaw
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import plsurr
from tests.helpers import CEILING, reference_file, sample, value_of

RIVALS = ["lognormal_ratio", "exponential_ratio", "cutoff_ratio"]


class Direct:
    def __init__(self, x, x_min, x_max, continuous):
        self.x, self.x_min, self.x_max, self.continuous = np.asarray(x), x_min, x_max or np.inf, continuous
        self.integers = None if continuous else np.arange(x_min, (x_max or 40 * self.x.max() + 3000) + 1)

    def normalised(self, log_density):
        if not self.continuous:
            return np.sum(log_density(self.x) - special.logsumexp(log_density(self.integers)))
        peak, limits = log_density(self.x).max(), np.log([self.x_min, min(self.x_max, 1e6 * self.x.max())])
        total = integrate.quad(lambda u: np.exp(log_density(np.exp(u)) - peak + u), *limits, epsabs=0, limit=200)[0]
        return np.sum(log_density(self.x) - peak - np.log(total))

    def power_law(self):
        bound = None if self.x_max == np.inf else self.x_max
        alpha = plsurr.fit(self.x, x_min=self.x_min, x_max=bound, continuous=self.continuous).alpha
        if bound:
            return self.normalised(lambda x: -alpha * np.log(x))
        total = self.x_min ** (1 - alpha) / (alpha - 1) if self.continuous else special.zeta(alpha, self.x_min)
        return np.sum(-alpha * np.log(self.x) - np.log(total))

    def lognormal(self, mu, log_sigma):
        law, margin = stats.lognorm(np.exp(log_sigma), scale=np.exp(mu)), 0 if self.continuous else 0.5
        each = law.logpdf(self.x) if self.continuous else np.log(law.sf(self.x - 0.5) - law.sf(self.x + 0.5))
        return np.sum(each - np.log(law.sf(self.x_min - margin) - law.sf(self.x_max + margin)))

    def ratio(self, rival):
        logs, rate = np.log(self.x), -np.log(self.x.mean())
        likelihood, start = {
            "lognormal_ratio": (self.lognormal, [logs.mean(), np.log(logs.std())]),
            "exponential_ratio": (lambda own: self.normalised(lambda x: -np.exp(own) * x), [rate]),
            "cutoff_ratio": (lambda a, own: self.normalised(lambda x: -a * np.log(x) - np.exp(own) * x), [0.5, rate]),
        }[rival]
        options = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 2000}
        best = optimize.minimize(lambda point: -likelihood(*point), start, method="Nelder-Mead", options=options)
        return -best.fun - self.power_law()


@pytest.mark.parametrize("rival", RIVALS)
@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(
    ("mu", "sigma", "x_min", "x_max"),
    [(1, 1, 1, None), (2.5, 1, 12, None), (3, 0.2, 5, None), (4, 1, 3, 400), (1, 1, 2, 30)],
)
def test_against_direct_optimisation(rival, continuous, mu, sigma, x_min, x_max):
    null = {"x_min": x_min, "x_max": x_max, "continuous": continuous}
    x = sample(150, kind="lognormal", mu=mu, sigma=sigma, **null)
    assert value_of(rival, x, **null) == pytest.approx(Direct(x, **null).ratio(rival), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "x_min", "continuous", "rival", "theirs"),
    [
        ("blackouts", 230_000, True, "lognormal_ratio", "lognormal"),
        ("blackouts", 230_000, True, "exponential_ratio", "exponential"),
        ("blackouts", 230_000, True, "cutoff_ratio", "truncated_power_law"),
        ("flares", 323, True, "lognormal_ratio", "lognormal"),
        ("flares", 323, True, "cutoff_ratio", "truncated_power_law"),
        ("terrorism", 12, False, "exponential_ratio", "exponential"),
        ("terrorism", 12, False, "lognormal_ratio", "lognormal"),
        ("words", 7, False, "cutoff_ratio", "truncated_power_law"),
    ],
)
def test_against_powerlaw(name, x_min, continuous, rival, theirs):
    x = np.loadtxt(reference_file(f"{name}.txt"))
    fit = powerlaw.Fit(x, xmin=x_min, discrete=not continuous, estimate_discrete=False, verbose=0)
    expected = fit.distribution_compare(theirs, "power_law")[0]
    assert value_of(rival, x, x_min=x_min, continuous=continuous) == pytest.approx(expected, abs=1e-3)


def test_an_optimum_at_the_power_law_limit():
    """The log-normal gains nothing exactly when log x varies more than an exponential of that mean does."""
    rows = sample(30, n=60, alpha=2.5, continuous=True)
    ratios = np.array([value_of("lognormal_ratio", x, x_min=1, continuous=True) for x in rows])
    at_limit = np.log(rows).var(axis=1) >= np.log(rows).mean(axis=1) ** 2
    assert 5 < at_limit.sum() < 55
    assert (ratios[at_limit] == 0).all()
    assert (ratios[~at_limit] > 0).all()


def test_the_discrete_lognormals_limit_is_the_rounded_pareto():
    x = np.array([3] * 30 + [4, 4, 5, 900, 70_000])

    def loss(slope):
        return -np.log(((x - 0.5) / 2.5) ** -slope - ((x + 0.5) / 2.5) ** -slope).sum()

    limit = -optimize.minimize_scalar(loss, bounds=(0.1, 10), options={"xatol": 1e-9}).fun
    assert value_of("lognormal_ratio", x, x_min=3) == pytest.approx(
        limit - Direct(x, 3, None, False).power_law(), abs=1e-6
    )


@given(
    st.lists(st.integers(0, 5) | st.integers(0, 10**6), min_size=2, max_size=12),
    st.sampled_from([1, 480, 10**12, CEILING - 10**6]),
)
def test_ratios_are_finite_and_bounded_on_any_data(excess, x_min):
    x = np.array(excess) + x_min
    ratios = plsurr.surrogate_test(x, "observed", statistics=RIVALS, n_surrogates=1, x_min=x_min, rng=0).observed.values
    assert np.isfinite(ratios).all()
    # The cut-off law holds both the power law and the exponential.
    assert ratios[2] >= max(0, ratios[1]) - 1e-5
