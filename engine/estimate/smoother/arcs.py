"""The phases of a tour as arcs of least energy, linear about their present paths.

An impulse in a slice moves the elements by B, from Gauss's equations, with the drift of λ counted to the
middle of the arc. With c the ΔV that full thrust gives in the slice, the least Σ|Δv|²/c that closes a defect
d is dᵀW⁻¹d, where W = Σ c·BBᵀ is the Gramian. The impulses are then c·BᵀW⁻¹d.
"""

import numpy as np

from engine.arrays import Floats
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, TAU, F, G, H, K, N, impulse_effect, true_longitude
from engine.estimate.guess import LongPath
from engine.estimate.model import Model
from engine.estimate.sunlight import light_at, shares_in
from engine.kernels.jit import kernel
from engine.problem.solar import PowerCurve

_SLICES, _LEAST_SLICES, _MOST_SLICES = (
    16,
    8,
    200,
)  # in a revolution, and in an arc: the optimiser's first mesh
_DIMMEST = 0.01  # of the thrust at 1 AU: a slice with no power is dear, and not impossible
_MOST_ECCENTRIC, _SLOWEST = 0.95, 0.01


@kernel
def gauss_matrices(x: Floats, ages: Floats, curve: PowerCurve) -> tuple[Floats, Floats]:
    """For each row of elements: B, and the shares of the thrust and the exhaust speed there."""
    matrices, shares = np.empty((len(x), ELEMENTS, 3)), np.ones((len(x), 2))
    for row in range(len(x)):
        f, g, root_a = x[row, F], x[row, G], 1 / np.cbrt(x[row, N])
        cos, sin = true_longitude(f, g, x[row, LONGITUDE])
        for axis in range(3):
            impulse = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
            effect = impulse_effect((f, g, x[row, H], x[row, K]), root_a, (cos, sin), impulse)
            for element in range(ELEMENTS):
                matrices[row, element, axis] = effect[element]
        if len(curve.shares):
            distance = root_a * root_a * (1 - f * f - g * g) / (1 + f * cos + g * sin)
            shares[row, 0], shares[row, 1] = shares_in(curve, light_at(curve, distance, ages[row]))
    return matrices, shares


def defects(starts: Floats, ends: Floats, spans: Floats) -> Floats:
    """The change of the elements, less in λ the drift at their mean rate."""
    changes = ends - starts
    changes[:, LONGITUDE] -= (starts[:, N] + ends[:, N]) / 2 * spans
    return changes


def _elliptic(x: Floats) -> Floats:
    x[:, N] = np.maximum(x[:, N], _SLOWEST)
    x[:, F : G + 1] /= np.maximum(np.hypot(x[:, F], x[:, G]) / _MOST_ECCENTRIC, 1)[:, None]
    return x


class Arcs:
    """Each runs from where thrust may begin to where it must end. Arrays by slice run through all of them."""

    def __init__(self, model: Model, starts: Floats, ends: Floats) -> None:
        turns = np.abs(ends - starts)[:, LONGITUDE] / TAU
        counts = np.clip(np.ceil(_SLICES * turns), _LEAST_SLICES, _MOST_SLICES).astype(int)
        self.model, self.firsts, self.counts = model, np.cumsum(counts) - counts, counts
        self.arc_of = np.repeat(np.arange(len(counts)), counts)
        self.middles = (np.arange(counts.sum()) - self.firsts[self.arc_of] + 0.5) / counts[self.arc_of]
        self._bulge = np.zeros((counts.sum(), ELEMENTS))  # of the path, against an even change
        self.impulses = np.zeros((counts.sum(), 3))

    def summed(self, values: Floats) -> Floats:
        """For each arc."""
        return np.add.reduceat(values, self.firsts)

    def running(self, values: Floats) -> Floats:
        """The sum from its arc's start to the end of each slice."""
        totals = np.cumsum(values, axis=0)
        return totals - (totals - values)[self.firsts][self.arc_of]

    def _even(self, starts: Floats, ends: Floats, spans: Floats) -> Floats:
        start, change, at = starts[self.arc_of], defects(starts, ends, spans)[self.arc_of], self.middles
        path = start + change * at[:, None]
        drift = (start[:, N] + change[:, N] * at / 2) * spans[self.arc_of] * at
        path[:, LONGITUDE] = start[:, LONGITUDE] + drift + change[:, LONGITUDE] * at**2 * (3 - 2 * at)
        return path

    def linearise(self, starts: Floats, ends: Floats, spans: Floats, ages: Floats, masses_kg: Floats) -> None:
        """`masses_kg` is by slice."""
        span = spans[self.arc_of]
        self.path = _elliptic(self._even(starts, ends, spans) + self._bulge)
        self.widths, self.levers = span / self.counts[self.arc_of], span * (0.5 - self.middles)
        ages = ages[self.arc_of] + span * self.middles
        self.matrices, shares = gauss_matrices(self.path, ages, self.model.curve)
        self.matrices[:, LONGITUDE] += self.levers[:, None] * self.matrices[:, N]
        self.exhaust = self.model.drive.exhaust * shares[:, 1]
        self.capacity = self.model.drive.thrust * np.maximum(shares[:, 0], _DIMMEST) / masses_kg * self.widths
        self.shares_of_gramian = self.capacity[:, None, None] * self.matrices @ self.matrices.swapaxes(1, 2)
        gramians = self.summed(self.shares_of_gramian)
        gramians *= 1 + 1e-9 * np.eye(ELEMENTS)
        self.whitening = np.linalg.inv(np.linalg.cholesky(gramians))

    def close(self, starts: Floats, ends: Floats, spans: Floats, bending: float) -> None:
        """Find the impulses, and move the paths by that share towards those that they give."""
        whitened = np.einsum("aij,aj->ai", self.whitening, defects(starts, ends, spans))
        costates = np.einsum("aji,aj->ai", self.whitening, whitened)[self.arc_of]
        self.impulses = self.capacity[:, None] * np.einsum("sji,sj->si", self.matrices, costates)
        flown = self._flown(starts, spans, 0.5)
        self._bulge += bending * (flown - self._even(starts, ends, spans) - self._bulge)

    def _flown(self, starts: Floats, spans: Floats, share: float) -> Floats:
        """The elements after that share of each slice."""
        effects, span = np.einsum("sij,sj->si", self.matrices, self.impulses), spans[self.arc_of]
        moved = self.running(effects) - (1 - share) * effects
        time = span * (self.middles + (share - 0.5) / self.counts[self.arc_of])
        moved[:, LONGITUDE] += starts[self.arc_of, N] * time + moved[:, N] * (time - span / 2)
        return starts[self.arc_of] + moved

    def paths(self, starts: Floats, spans: Floats, first_kg: Floats, left_kg: Floats) -> dict[int, LongPath]:
        """By phase, from 1. The masses are those at each arc's start, and after each slice."""
        edges, launch_kg, found = (
            _elliptic(self._flown(starts, spans, 1.0)),
            self.model.problem.launch.mass_kg,
            {},
        )
        for arc, (first, count) in enumerate(zip(self.firsts, self.counts, strict=True)):
            own = slice(first, first + count)
            masses = np.append(first_kg[arc], left_kg[own]) / launch_kg
            nodes = np.column_stack([np.vstack([starts[arc], edges[own]]), masses])
            nodes[:, LONGITUDE] -= nodes[0, LONGITUDE]
            found[arc + 1] = LongPath(nodes, np.linspace(0, 1, count + 1), self.impulses[own])
        return found
