"""Clarabel, for a program that our own solver does not settle, or whose rows reach inside a phase. It is ten
times slower, and surer.
"""

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from engine.arrays import Floats
from engine.optimise.cones.form import CONE, PHASE_ROWS, ConeForm

_STATUS = clarabel.SolverStatus
_INFEASIBLE = [_STATUS.PrimalInfeasible, _STATUS.DualInfeasible]
_INFEASIBLE += [_STATUS.AlmostPrimalInfeasible, _STATUS.AlmostDualInfeasible]


def matrix_of(form: ConeForm) -> sparse.csc_matrix:
    bounds, effects, stretch, dates = form.segments
    phase, own = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds)), np.arange(len(stretch))
    parts = CONE * own[:, None] + np.arange(CONE)
    terms: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
        (form.rows, form.columns, form.values),
        (PHASE_ROWS * phase[:, None, None] + np.arange(PHASE_ROWS), form.outer + parts[..., None], effects),
        (form.rooms + own, dates[phase + 1], stretch),
        (form.rooms + own, dates[phase], -stretch),
        (form.rooms + own, form.outer + parts[:, 0], -1.0),
        (form.cones + parts, form.outer + parts, 1.0),
    ]
    flat = ([part.ravel() for part in np.broadcast_arrays(*term)] for term in terms)
    rows, columns, values = map(np.concatenate, zip(*flat, strict=True))
    used, shape = values != 0, (len(form.constants), len(form.linear))
    return sparse.csc_matrix((values[used], (rows[used], columns[used])), shape)


def solved_by_clarabel(form: ConeForm, tolerance: float) -> Floats | None:
    """The variables, or None if it fails."""
    cones = [clarabel.ZeroConeT(form.zeros), clarabel.NonnegativeConeT(form.cones - form.zeros)]
    cones += [clarabel.SecondOrderConeT(CONE)] * ((len(form.constants) - form.cones) // CONE)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.max_iter = False, 1, 100
    settings.direct_solve_method, settings.iterative_refinement_enable = "qdldl", tolerance < 1e-6
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    costs = sparse.diags(form.square, format="csc"), form.linear
    solution = clarabel.DefaultSolver(*costs, -matrix_of(form), form.constants, cones, settings).solve()
    x = np.array(solution.x)
    return (
        x if solution.status not in _INFEASIBLE and np.isfinite(x).all() and solution.r_prim < 1e-3 else None
    )
