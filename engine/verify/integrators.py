"""The verifier's two integrators. Neither shares any code with the optimiser, and a test holds them together.

Each takes a state (position, velocity, mass) at time 0, where μ is 1, and a control for each of the times:
the thrust, its heading, and one over the exhaust speed. It yields the state at each time that it can reach.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from engine.arrays import Floats
from engine.errors import is_out_of_memory

Integrator = Callable[[Floats, Floats, Floats], Iterator[Floats]]

MOST_STEPS_A_DAY = 200  # an integrator takes one, except on a dive into the Sun
_TOLERANCE = 1e-14


@cache
def _pykeps() -> Any:
    from engine.astro.kep import pykep

    return pykep.ta.get_zoh_kep(1e-16)


def taylor(start: Floats, times: Floats, controls: Floats) -> Iterator[Floats]:
    """pykep's."""
    integrator = _pykeps()
    state, parameters = integrator.state, integrator.pars
    integrator.time, state[:] = 0.0, start
    for time, control in zip(times.tolist(), controls, strict=False):
        parameters[:] = control
        outcome = integrator.propagate_until(time, max_steps=MOST_STEPS_A_DAY)[0]
        if outcome != type(outcome).time_limit:
            return
        yield state.copy()


def dormand_prince(start: Floats, times: Floats, controls: Floats) -> Iterator[Floats]:
    """SciPy's DOP853, started again at each change of control."""
    from scipy.integrate import ode

    def rates(time: float, state: Floats) -> list[float]:
        x, y, z, vx, vy, vz, mass = state.tolist()
        distance = math.hypot(x, y, z)
        pull, push = -1 / (distance * distance * distance or math.nan), thrust / (mass or 1e-300)
        return [
            vx,
            vy,
            vz,
            pull * x + push * hx,
            pull * y + push * hy,
            pull * z + push * hz,
            -thrust * slowness,
        ]

    solver = ode(rates).set_integrator(
        "dop853", rtol=_TOLERANCE, atol=_TOLERANCE, nsteps=MOST_STEPS_A_DAY, first_step=0.02
    )
    state, before = start, 0.0
    for time, control in zip(times.tolist(), controls.tolist(), strict=False):
        thrust, hx, hy, hz, slowness = control
        if time != before:
            with warnings.catch_warnings(action="ignore"):  # of a failure, which the caller reports
                state = solver.set_initial_value(state).integrate(time - before).copy()
            if not (solver.successful() and math.isfinite(state.sum())):
                return
        before = time
        yield state


@cache
def best_integrator() -> Integrator:
    """pykep's wherever it loads: it is the faster."""
    try:
        _pykeps()
    except ImportError as error:
        if is_out_of_memory(error):
            raise
        return dormand_prince
    return taylor
