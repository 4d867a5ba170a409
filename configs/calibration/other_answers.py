"""Procedures for `correlation_order` and `scan`."""

import numpy as np

import plsurr


def order(x, rng, **options):
    """A series of a thousand whole numbers all but surely holds its x_min."""
    found = plsurr.correlation_order(x, x_min=x.min(), rng=rng, workers=1, **options)
    orders = {f"order_{own}": found.order.item() == own for own in range(3)}
    return orders | {"shape_blamed": "it is the power-law shape that fails" in found.conclusion}


def drift(x, rng, sigma):
    """On the widest range that is not rejected. The true drift is 0, or that of a log-normal law with this sigma."""
    found = plsurr.scan(x, continuous=True, ends="both", rng=rng)
    decades, low, high = found.decades.item(), found.drift_low.item(), found.drift_high.item()
    return {
        "decades": decades,
        "far_end": max(-low, high),
        "far_end_is_small": max(-low, high) < 0.8,
        "holds_0": low <= 0 <= high,
        "holds_lognormal": low <= decades * np.log(10) / sigma**2 <= high,
    }
