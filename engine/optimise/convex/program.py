"""Builds a cone program for Clarabel from blocks of NumPy indices."""

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from engine.arrays import Floats, Integers

_STATUS = clarabel.SolverStatus
_INFEASIBLE = [_STATUS.PrimalInfeasible, _STATUS.DualInfeasible]
_INFEASIBLE += [_STATUS.AlmostPrimalInfeasible, _STATUS.AlmostDualInfeasible]


class Program:
    """Minimise a linear plus diagonal quadratic cost. Each row is `constant + Σ coefficient · variable`."""

    def __init__(self) -> None:
        self._size = self._row_count = 0
        self._cones: list[object] = []
        self._constants: list[Floats] = []
        self._terms: list[tuple[Integers, Integers, Floats]] = []
        self._costs: list[tuple[Integers, Floats, Floats]] = []

    def variables(self, *shape: int) -> Integers:
        first, self._size = self._size, self._size + int(np.prod(shape))
        return np.arange(first, self._size).reshape(shape)

    def _rows(self, constant: ArrayLike) -> Integers:
        values = np.asarray(constant, float)
        self._constants.append(values.ravel())
        first, self._row_count = self._row_count, self._row_count + values.size
        return np.arange(first, self._row_count).reshape(values.shape)

    def zero(self, constant: ArrayLike) -> Integers:
        self._cones.append(clarabel.ZeroConeT(np.size(constant)))
        return self._rows(constant)

    def positive(self, constant: ArrayLike) -> Integers:
        self._cones.append(clarabel.NonnegativeConeT(np.size(constant)))
        return self._rows(constant)

    def cones(self, constant: Floats) -> Integers:
        """For each line of `constant`: the first row is at least the length of the others."""
        self._cones += [clarabel.SecondOrderConeT(constant.shape[1])] * len(constant)
        return self._rows(constant)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add terms to rows. The three broadcast."""
        row, variable, coefficient = (a.ravel() for a in np.broadcast_arrays(rows, variables, coefficients))
        self._terms.append((row, variable, coefficient))

    def cost(self, variables: Integers, linear: ArrayLike, square: ArrayLike = 0.0) -> None:
        """Add linear · x + square · x² / 2."""
        self._costs.append((variables, np.asarray(linear, float), np.asarray(square, float)))

    def solve(self, tolerance: float) -> Floats | None:
        """The variables, or None if the solver fails."""
        linear, square = np.zeros(self._size), np.zeros(self._size)
        for variables, slope, curvature in self._costs:
            linear[variables] += slope
            square[variables] += curvature
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        constants = np.concatenate(self._constants)
        if not (np.isfinite(values).all() and np.isfinite(constants).all()):
            return None
        used = values != 0
        matrix = sparse.csc_matrix(
            (-values[used], (rows[used], columns[used])), (self._row_count, self._size)
        )
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_iter = False, 1, 100
        settings.direct_solve_method, settings.iterative_refinement_enable = "qdldl", tolerance < 1e-6
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        quadratic = sparse.diags(square, format="csc")
        solution = clarabel.DefaultSolver(quadratic, linear, matrix, constants, self._cones, settings).solve()
        x = np.array(solution.x)
        if solution.status in _INFEASIBLE or not np.isfinite(x).all() or not solution.r_prim < 1e-3:
            return None
        return x
