"""On laws with a known kind of tail: how often the intervals of `assess` hold the exponent, and what it favours."""

from laws import LAWS, sample_of
from simulation import grid, tabulate

import plsurr
from plsurr.inference.assessing import OVERALL
from plsurr.inference.judging import ENOUGH_POWER
from plsurr.inference.rivals import examine_rival
from plsurr.inference.surrogates import Effort
from plsurr.inference.tails import LIGHTER_TAIL, POWER_LAW_TAIL, Tail

STATISTIC = plsurr.STATISTICS.resolve(OVERALL)


def tail(seed, law, length):
    """The steps of `assess` that decide these answers, without the slow test of the exact law."""
    x, continuous, alpha = sample_of(law, length, seed)
    fit = plsurr.fit(x, continuous=continuous)
    found = Tail.of(fit, Effort(199, seed, 0.1), is_rejected=False)
    favoured = found.favoured(has_power=False)
    if favoured != found.favoured(has_power=True):
        # An exponential law that fits this badly is always rejected, and simulating that would take hours.
        is_far = fit.log_likelihood - plsurr.fit(fit, family="exponential", x_min=fit.x_min).log_likelihood > 1000
        power = 1 if is_far else examine_rival("exponential", fit, STATISTIC, Effort(199, seed, 0.1)).power
        favoured = found.favoured(power >= ENOUGH_POWER)
    covers = [
        alpha is not None and low <= alpha <= high for low, high in (found.limit_alpha_interval, fit.profile_interval())
    ]
    return [*covers, favoured == POWER_LAW_TAIL, favoured == LIGHTER_TAIL]


if __name__ == "__main__":
    tabulate(
        tail, grid(length=[1000, 20_000], law=LAWS), ["limit covers", "exact covers", "power-law tail", "lighter"], 200
    )
