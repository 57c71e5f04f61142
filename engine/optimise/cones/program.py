"""Builds a cone program from blocks of NumPy indices, and has it solved."""

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Integers
from engine.optimise.cones.form import CONE, ConeForm, Segments
from engine.optimise.cones.interior import solved

_ZERO, _POSITIVE, _CONE = range(3)
_KIND_BITS = 32  # a row is named by its kind, and below that its number among those of the kind


class Program:
    """Minimise a linear plus diagonal quadratic cost. Each row is `constant + Σ coefficient · variable`.

    Variables and zero rows say `when` in the tour they belong. The solver is quick if each touches only those
    that are near it in that order, or the last few.
    """

    def __init__(self) -> None:
        self._size, self._row_counts = 0, [0, 0, 0]
        self._constants: tuple[list[Floats], ...] = [], [], []
        self._variable_times: list[Floats] = []
        self._row_times: list[Floats] = []
        self._terms: list[Floats] = []
        self._costs: list[tuple[Integers, ArrayLike, ArrayLike]] = []

    def variables(self, when: ArrayLike) -> Integers:
        times = np.asarray(when, float)
        self._variable_times.append(times.ravel())
        first, self._size = self._size, self._size + times.size
        return np.arange(first, self._size).reshape(times.shape)

    def _rows(self, kind: int, constant: ArrayLike) -> Integers:
        values = np.asarray(constant, float)
        self._constants[kind].append(values.ravel())
        first = (kind << _KIND_BITS) + self._row_counts[kind]
        self._row_counts[kind] += values.size
        return np.arange(first, first + values.size).reshape(values.shape)

    def zero(self, constant: ArrayLike, when: ArrayLike) -> Integers:
        """The first of these must be the phases' own, which the segments act on."""
        self._row_times.append(np.ravel(when))
        return self._rows(_ZERO, constant)

    def positive(self, constant: ArrayLike) -> Integers:
        return self._rows(_POSITIVE, constant)

    def cone(self, constant: ArrayLike) -> Integers:
        """Four rows, the first at least the length of the others."""
        return self._rows(_CONE, constant)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add terms to rows. The three broadcast."""
        terms = np.empty((3, *np.broadcast(rows, variables, coefficients).shape))
        terms[0], terms[1], terms[2] = rows, variables, coefficients
        self._terms.append(terms.reshape(3, -1))

    def thrust(self, segments: Integers) -> Integers:
        """The variables (σ, w) of each segment, once there are no more others to come. A program with terms
        in them is solved more slowly.
        """
        return self._size + CONE * segments[:, None] + np.arange(CONE)

    def cost(self, variables: Integers, linear: ArrayLike, square: ArrayLike = 0.0) -> None:
        """Add linear · x + square · x² / 2."""
        self._costs.append((variables, linear, square))

    def form(self, segments: Segments, room: Floats, linear: Floats, square: Floats) -> ConeForm:
        """The program, with these segments, and the costs of their (σ, w)."""
        linear, square = (np.append(np.zeros(self._size), each) for each in (linear, square))
        for variables, slope, curvature in self._costs:
            linear[variables] += np.asarray(slope, float)
            square[variables] += np.asarray(curvature, float)
        zero, positive, cone = self._constants
        constants = np.concatenate([*zero, *positive, room, np.zeros(CONE * len(room)), *cone])
        zeros, rooms = self._row_counts[_ZERO], self._row_counts[_ZERO] + self._row_counts[_POSITIVE]
        terms = np.concatenate(self._terms, axis=1)
        used = np.flatnonzero(terms[2])
        names, columns, values = terms[:, used[np.argsort(terms[0, used], kind="stable")]]
        kinds, numbers = np.divmod(names.astype(np.int64), 1 << _KIND_BITS)
        rows = numbers + np.array([0, zeros, rooms + (1 + CONE) * len(room)])[kinds]
        places = np.empty(self._size + zeros, np.int64)
        places[np.argsort(np.concatenate(self._variable_times + self._row_times), kind="stable")] = np.arange(
            len(places)
        )
        matrix = rows, columns.astype(np.int64), np.ascontiguousarray(values), segments
        return ConeForm(
            linear, square, constants, *matrix, places, self._size, zeros, rooms, rooms + len(room)
        )


def solve(form: ConeForm, guess: Floats, tolerance: float) -> Floats | None:
    """The variables, or None if there is no solution."""
    if not math.isfinite(form.constants.sum() + form.values.sum() + form.segments.effects.sum()):
        return None
    if form.columns.max() < form.outer and (x := solved(form, guess, tolerance)) is not None:
        return x
    from engine.optimise.cones.general import solved_by_clarabel

    return solved_by_clarabel(form, tolerance)
