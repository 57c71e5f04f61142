"""Cheap tests that rule out most legs before any is estimated."""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import F, G, H, K, N
from engine.kernels.jit import shared_kernel


def orbit_distances(origin: Floats, orbits: Floats) -> Floats:
    """A rough lower bound on the ΔV from one orbit to each of the others, whatever the phase.

    It is the larger of Δv (size) and v·Δe/2 (shape), in quadrature with v·Δi (tilt), v being circular speed.
    """
    speed = np.cbrt(np.minimum(origin[..., N], orbits[:, N]))
    change = orbits - origin
    size = np.abs(np.cbrt(orbits[:, N]) - np.cbrt(origin[..., N]))
    shape = speed * np.hypot(change[:, F], change[:, G]) / 2
    tilt = 2 * speed * np.minimum(np.hypot(change[:, H], change[:, K]), 1)  # no turn takes over 2v
    return np.hypot(np.maximum(size, shape), tilt * (1 - 0.5 * np.hypot(origin[..., F], origin[..., G])))


@shared_kernel
def phasing_gain(rate: float) -> float:
    """How much further than at 1 AU the screens let ΔV move λ, at a mean motion.

    The effect goes as 1/a. The screens have room for that in to 0.8 AU, and are safe further out.
    """
    return max(1.0, 0.8 * rate ** (2 / 3))
