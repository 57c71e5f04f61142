"""The flight of an arc of 16 long legs through their slices, and its linearisation."""

from engine.astro.equinoctial import LONGITUDE, SLOW_ELEMENTS, F, G, H, K, N
from engine.estimate import slices
from engine.estimate.long_legs import layout
from engine.estimate.long_legs.layout import (
    ANGLE,
    BURN,
    CHAIN,
    CONTROL,
    COS,
    CREDIT,
    ENGINES,
    INVERSE_EXHAUST,
    MASS,
    MIDDLE,
    PART,
    RADIUS,
    SIN,
    STATE,
    THRUST_SHARE,
    TIME,
    VALUE,
    WEIGHT,
    Z,
)
from engine.kernels.jit import inlined
from engine.kernels.lanes import WIDTH, Buffer, Lanes, buffer, every, larger, offset, scalars, smaller, sqrt
from engine.problem.solar import STEPS_IN_LIGHT, PowerCurve

_NUDGE = 1e-3  # for differences: more is less linear, and less is lost in rounding
_SPREAD = 0.04  # of r, over which the engines' slopes are taken: more is steadier where an engine lights
_MOST_E, _LEAST_Z, _MOST_Z = 0.985, 0.1, 3.0  # keep a wild step finite
_SLICE = slices.SLICE
_NUDGED = CHAIN + STATE  # a change for each nudged element, and one with none


@inlined
def _tame(x: Buffer) -> None:
    shrink = smaller(_MOST_E / sqrt(x[F] * x[F] + x[G] * x[G] + 1e-12), 1)
    x[Z], x[F], x[G] = smaller(larger(x[Z], _LEAST_Z), _MOST_Z), x[F] * shrink, x[G] * shrink
    x[H], x[K] = smaller(larger(x[H], -8), 8), smaller(larger(x[K], -8), 8)


@inlined
def _light_engines(part: Buffer, x: Buffer, age: Lanes, curve: PowerCurve) -> None:
    """Write the shares of thrust and of 1/(exhaust speed) at the state, and their slopes."""
    engines, found = offset(part, ENGINES), buffer(7)
    r, fade = (1 - x[F] * part[COS] - x[G] * part[SIN]) / (x[Z] * x[Z]), curve.fading * (age + x[TIME])
    fade, flat = 1 + fade * (1 + fade * (0.5 + fade * (1 / 6))), scalars(found)
    for side in range(3):
        place = STEPS_IN_LIGHT / (r * fade * (1 + _SPREAD * (side - 1))) + 0.5
        found[6] = smaller(larger(place, 0), len(curve.shares) - 1)
        for lane in range(WIDTH):
            row = int(flat[6 * WIDTH + lane])
            flat[side * WIDTH + lane] = curve.shares[row, 0]
            flat[(3 + side) * WIDTH + lane] = 1 / curve.shares[row, 1]
    engines[RADIUS] = r
    for first, column in ((0, THRUST_SHARE), (3, INVERSE_EXHAUST)):
        engines[column] = found[first + 1]
        engines[column + 1] = (found[first + 2] - found[first]) / (2 * _SPREAD * r)


@inlined
def _effect(
    columns: Buffer, part: Buffer, a: Lanes, radial: Lanes, across: Lanes, normal: Lanes, out: Buffer
) -> None:
    """Of an impulse on (z, f, g, h, k); then, in the place of time, the λ by which it holds E back."""
    slices.effect(columns, radial, across, normal, out)
    out[Z], out[TIME] = out[N] * a * (1 / 3), part[COS] * out[G] - part[SIN] * out[F] - out[LONGITUDE]


@inlined
def _advance(
    x: Buffer,
    part: Buffer,
    step: Lanes,
    acceleration: Lanes,
    delta_v_weight: Lanes,
    columns: Buffer,
    out: Buffer,
) -> tuple[Lanes, Lanes]:
    """Write the change of the state over `step` of E. Returns the ΔV of full thrust, and the cost of a unit
    of ΔV.

    From λ = E − f·sin E + g·cos E: n·δt = (r/a)·δE + the λ by which the impulse holds E back.
    """
    root_a, engines, u = 1 / x[Z], offset(part, ENGINES), offset(part, CONTROL)
    r = slices.fill_at_anomaly(columns, root_a, x[F], x[G], x[H], x[K], part[SIN], part[COS], every(0))
    _effect(columns, part, root_a * root_a, step * u[0], step * u[1], step * u[2], out)
    coast = r * x[Z] * x[Z] * step
    out[TIME] = larger(coast + out[TIME], 0.3 * coast) * root_a * root_a * root_a
    thrust = engines[THRUST_SHARE] + engines[THRUST_SHARE + 1] * (r - engines[RADIUS])
    capacity = acceleration * larger(thrust, 0) * out[TIME] / x[MASS]
    inverse_exhaust = engines[INVERSE_EXHAUST] + engines[INVERSE_EXHAUST + 1] * (r - engines[RADIUS])
    out[CREDIT] = u[layout.SENSITIVITY] * capacity - delta_v_weight * inverse_exhaust * step * u[BURN]
    return capacity, inverse_exhaust


@inlined
def fly(arc: Buffer, parts: Buffer, count: int, curve: PowerCurve, x: Buffer) -> None:
    """By the midpoint rule, from the arc's start, with its drift. `x` gets the last state."""
    step = (arc[layout.END + ANGLE] - arc[layout.START + ANGLE]) * (1 / count)
    columns, change, acceleration = buffer(_SLICE), buffer(STATE), arc[layout.ACCELERATION]
    for row in range(STATE):
        x[row] = arc[layout.START + row]
    for index in range(count):
        part = offset(parts, index * PART)
        middle, engines = offset(part, MIDDLE), offset(part, ENGINES)
        part[SIN], part[COS] = slices.sincos(arc[layout.START + ANGLE] + step * (index + 0.5))
        for entry in range(layout.ENGINE_COLUMNS):
            engines[entry] = every(0)
        engines[THRUST_SHARE] = engines[INVERSE_EXHAUST] = every(1)
        for row in range(STATE):
            change[row] = every(0)
        for _ in range(2):
            for row in range(STATE):
                middle[row] = x[row] + 0.5 * change[row]
            _tame(middle)
            if len(curve.shares):
                _light_engines(part, middle, arc[layout.AGE], curve)
            _, inverse_exhaust = _advance(middle, part, step, acceleration, every(0), columns, change)
            change[MASS] = 0 - middle[MASS] * smaller(
                inverse_exhaust * step * part[CONTROL + BURN] * arc[layout.LIGHTENING], 0.7
            )
            for row in range(SLOW_ELEMENTS):
                change[row] += arc[layout.DRIFT + row] * (1 / count)
        for row in range(STATE):
            x[row] += change[row]
        _tame(x)
        x[MASS] = larger(x[MASS], 0.01)


@inlined
def times(chain: Buffer, change: Buffer, out: Buffer) -> None:
    """The change of the last state that follows from an earlier one. `chain` has a column for
    each element.
    """
    for row in range(STATE):
        total = change[row] if row >= SLOW_ELEMENTS else every(0)
        for column in range(SLOW_ELEMENTS):
            total += chain[STATE * column + row] * change[column]
        out[row] = total


@inlined
def _thrust_effects(
    part: Buffer, chain: Buffer, columns: Buffer, step: Lanes, capacity: Lanes, time: Lanes
) -> None:
    """Of each unit of ΔV on the last state. An impulse that makes its slice longer makes room for more."""
    unit, root_a = buffer(STATE), 1 / part[MIDDLE + Z]
    part[WEIGHT] = larger(capacity, 1e-7)
    for axis in range(3):
        _effect(columns, part, root_a * root_a, every(axis == 0), every(axis == 1), every(axis == 2), unit)
        unit[TIME] *= root_a * root_a * root_a
        unit[CREDIT] = part[CONTROL + layout.SENSITIVITY] * capacity * unit[TIME] / time
        times(chain, unit, offset(part, STATE * axis))
    for axis in range(4):
        part[VALUE + axis] = part[CONTROL + axis] * step / part[WEIGHT]
    for row in range(STATE):
        part[layout.BURN_EFFECT + row] = every(0)


@inlined
def linearise(
    arc: Buffer,
    parts: Buffer,
    count: int,
    chain: Buffer,
    slopes: Buffer,
    drifted: Buffer,
) -> Lanes:
    """Backwards along the path: each slice's effects; `chain`, the derivatives of the last state by the
    first; `slopes`, those of the first and the last state by E; and what the drift added to the last state.

    Returns the weight of ΔV at the start. It is less than at the end, as a lighter spacecraft has more
    thrust.
    """
    step, delta_v_weight = (
        (arc[layout.END + ANGLE] - arc[layout.START + ANGLE]) * (1 / count),
        arc[layout.DELTA_V_WEIGHT],
    )
    columns, x, moved, growth, drift = (
        buffer(_SLICE),
        buffer(STATE),
        buffer(_NUDGED),
        buffer(CHAIN),
        buffer(STATE),
    )
    change, capacity, inverse_exhaust = offset(moved, STATE * SLOW_ELEMENTS), every(0), every(0)
    for row in range(STATE):
        drifted[row], drift[row] = every(0), arc[layout.DRIFT + row] * ((row < SLOW_ELEMENTS) / count)
        for column in range(SLOW_ELEMENTS):
            chain[STATE * column + row] = every(row == column)
    for index in range(count - 1, -1, -1):
        part = offset(parts, index * PART)
        for column in range(SLOW_ELEMENTS + 1):  # the last is not nudged
            for row in range(STATE):
                x[row] = part[MIDDLE + row]
            x[column] += _NUDGE
            capacity, inverse_exhaust = _advance(
                x,
                part,
                step,
                arc[layout.ACCELERATION],
                delta_v_weight,
                columns,
                offset(moved, STATE * column),
            )
        for column in range(SLOW_ELEMENTS):
            for row in range(STATE):
                x[row] = (moved[STATE * column + row] - change[row]) * (0.5 / _NUDGE)
            times(chain, x, offset(growth, STATE * column))
        for entry in range(CHAIN):
            chain[entry] += growth[entry]
        _thrust_effects(part, chain, columns, step, capacity, change[TIME])
        part[layout.BURN_EFFECT + CREDIT] = (
            0 - larger(delta_v_weight, 0.05 * arc[layout.DELTA_V_WEIGHT]) * inverse_exhaust
        )
        delta_v_weight -= part[CONTROL + layout.SENSITIVITY] * capacity * arc[layout.LIGHTENING]
        times(chain, drift, x)
        for row in range(STATE):
            drifted[row] += x[row]
            slopes[row] = change[row] / step
            if index == count - 1:
                slopes[STATE + row] = slopes[row]
        for entry in range(CHAIN):
            chain[entry] += growth[entry]
    return delta_v_weight
