"""The asteroids that nodes could pass next.

A node coasts along the index's steps, and its covariance grows. With d and w an asteroid's relative position
and velocity, and S the covariance of the position, a fly-by costs the least of (d + wτ)ᵀS⁻¹(d + wτ) over τ.
The 16 nodes of a block have just passed one asteroid, so they share the cells that they look in.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers, Records
from engine.astro.equinoctial import LONGITUDE, F, G, H, K, N
from engine.estimate.dual import inner
from engine.estimate.slices import CAPACITY, add_gram, fill_at_anomaly, root_of_a
from engine.kernels.jit import inlined, lean_kernel
from engine.kernels.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    any_less,
    buffer,
    if_less,
    larger,
    offset,
    scalars,
    smaller,
    sqrt,
)
from engine.methods.flybys.filter import layout
from engine.methods.flybys.filter.lanes import (
    AXES,
    CLIMB,
    DISTANCE,
    PACE,
    PLACE,
    SLOPES,
    anomaly,
    bounds,
    factorise_three,
    fill_place,
    gather,
    sunlit,
    times_covariance,
    whitened,
)
from engine.methods.flybys.filter.layout import HEAD, POSITION, PRICES, TARGET, VELOCITY, FilterRules
from engine.methods.flybys.index import Cells

APPROACH = np.dtype([("node", "i4"), ("entry", "i4"), ("step", "i4"), ("shift", "f4"), ("rank", "f4")])
_FASTEST = 0.9  # of the relative speeds that a step's cells are widened for: 27 km/s
SPEED_SLACK = 0.03  # by which a relative velocity may miss its limits before the fly-by has changed it
_SLOW = 0.5  # of a leg's most energy: a pass that stays within this for a step is tried on each date
# A sweep: the position and velocity, the rows that whiten a miss, and how far one may be along each axis.
_AT, _MOVING, _WHITENING, _REACH, _SWEEP = 0, 3, 6, 15, 18
_CENTRE, _RADIUS, _DRIFT, _SPREAD = 0, 3, 6, 9  # a box about the sweeps of a block, and their velocities


class Pruning(NamedTuple):
    cutoff: float  # of the rank
    richest: float  # of the rewards
    half_step: float
    fastest: float  # of the relative speeds that are looked at
    longest: float  # leg
    shortest: float
    most_throttle: float  # by which a leg's energy is bounded
    shared: float  # the time of earlier legs' thrust that counts towards that bound


@inlined
def _fill_sweep(out: Buffer, place: Buffer, p: Buffer) -> None:
    product, s, slopes = buffer(6), buffer(6), offset(place, SLOPES)
    for row in range(3):
        times_covariance(p, offset(slopes, 6 * row), product)
        for column in range(row + 1):
            s[row * (row + 1) // 2 + column] = inner(product, offset(slopes, 6 * column))
    for axis in range(3):
        r, t, n = place[AXES + axis], place[AXES + 3 + axis], place[AXES + 6 + axis]
        out[_AT + axis], out[_MOVING + axis] = place[DISTANCE] * r, place[CLIMB] * r + place[PACE] * t
        out[_REACH + axis] = (
            r * (r * s[0] + 2 * (t * s[1] + n * s[3])) + t * (t * s[2] + 2 * n * s[4]) + n * n * s[5]
        )
    factorise_three(s)
    for axis in range(3):
        rows = whitened(s, place[AXES + axis], place[AXES + 3 + axis], place[AXES + 6 + axis])
        out[_WHITENING + axis], out[_WHITENING + 3 + axis], out[_WHITENING + 6 + axis] = rows


@inlined
def _whiten(sweep: Buffer, x: Lanes, y: Lanes, z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    m = offset(sweep, _WHITENING)
    return m[0] * x + m[1] * y + m[2] * z, m[3] * x + m[4] * y + m[5] * z, m[6] * x + m[7] * y + m[8] * z


@inlined
def _energy(
    sweep: Buffer, entry: Floats, flight: FilterRules, half: float, most: Lanes
) -> tuple[Lanes, Lanes]:
    """Of passing it within half a step, and the shift of the date. Over `most`, where none is worth it."""
    x, y, z = (
        entry[POSITION] - sweep[_AT],
        entry[POSITION + 1] - sweep[_AT + 1],
        entry[POSITION + 2] - sweep[_AT + 2],
    )
    u, v, w = (
        entry[VELOCITY] - sweep[_MOVING],
        entry[VELOCITY + 1] - sweep[_MOVING + 1],
        entry[VELOCITY + 2] - sweep[_MOVING + 2],
    )
    (a, b, c), (d, e, f) = _whiten(sweep, x, y, z), _whiten(sweep, u, v, w)
    pace = d * d + e * e + f * f + 1e-12
    best = (0 - a * d - b * e - c * f) / pace
    shift = larger(smaller(best, half), -half)
    a, b, c = a + d * shift, b + e * shift, c + f * shift
    energy = a * a + b * b + c * c
    elsewhere = if_less(4 * half * half * pace, _SLOW * most, 0, best * best)
    energy = if_less(elsewhere, 1.2 * half * half, energy, 1e9)
    if flight.most_speed < _FASTEST or flight.least_speed > 0 or flight.least_cos_phase > -1:
        x, y, z, speed = sweep[_AT], sweep[_AT + 1], sweep[_AT + 2], sqrt(u * u + v * v + w * w)
        dark = flight.least_cos_phase * speed + (u * x + v * y + w * z) / sqrt(x * x + y * y + z * z)
        excess = larger(dark, larger(speed - flight.most_speed, flight.least_speed - speed))
        energy = if_less(excess, SPEED_SLACK, energy, 1e9)
    return energy, shift


@inlined
def _cell(cells: Cells, at: float) -> int:
    return min(max(int((at / cells.extent + 1) * cells.side * 0.5), 0), cells.side - 1)


@inlined
def _fill_box(box: Buffer, sweep: Buffer, most: Lanes, half: float) -> None:
    """About all that the lanes can reach within half a step, moving with their mean velocity."""
    for axis in range(3):
        reach, at = sqrt(larger(sweep[_REACH + axis] * most, 0)), sweep[_AT + axis]
        low, high = bounds(if_less(0, most, at - reach, 99), if_less(0, most, at + reach, -99))
        moving = sweep[_MOVING + axis]
        slowest, quickest = bounds(if_less(0, most, moving, 9), if_less(0, most, moving, -9))
        box[_CENTRE + axis], box[_DRIFT + axis] = (low + high) / 2, (slowest + quickest) / 2
        box[_SPREAD + axis] = (quickest - slowest) / 2
        box[_RADIUS + axis] = (high - low) / 2 + half * box[_SPREAD + axis]


@inlined
def _crosses(box: Buffer, entry: Floats, half: float, fastest: float) -> bool:
    """Whether its path meets the box, by separating axes, and slowly enough. It has no branches."""
    x, y, z = entry[0] - box[_CENTRE], entry[1] - box[_CENTRE + 1], entry[2] - box[_CENTRE + 2]
    u, v, w = entry[3] - box[_DRIFT], entry[4] - box[_DRIFT + 1], entry[5] - box[_DRIFT + 2]
    a, b, c, p, q, r = box[_RADIUS], box[_RADIUS + 1], box[_RADIUS + 2], abs(u), abs(v), abs(w)
    along = max(abs(x) - a - half * p, abs(y) - b - half * q, abs(z) - c - half * r)
    across = max(
        abs(x * v - y * u) - a * q - b * p,
        abs(y * w - z * v) - b * r - c * q,
        abs(z * u - x * w) - c * p - a * r,
    )
    beyond = max(p - box[_SPREAD], q - box[_SPREAD + 1], r - box[_SPREAD + 2]) - fastest
    return max(along, across, beyond) < 0


@inlined
def _list_near(near: Integers, box: Buffer, cells: Cells, step: int, half: float, fastest: float) -> int:
    """Fill `near` with the entries that cross the box. Returns how many."""
    offsets, count, drift = cells.offsets[step], 0, min(fastest, _FASTEST) * half
    wide, high = box[_RADIUS] + drift, box[_RADIUS + 1] + drift
    left, right = _cell(cells, box[_CENTRE] - wide), _cell(cells, box[_CENTRE] + wide) + 1
    for row in range(_cell(cells, box[_CENTRE + 1] - high), _cell(cells, box[_CENTRE + 1] + high) + 1):
        for index in range(offsets[row * cells.side + left], offsets[row * cells.side + right]):
            near[count] = index
            count += _crosses(box, cells.entries[np.uint32(index)], half, fastest)
    return count


@lean_kernel
def find_approaches(
    nodes: Floats,
    prices: Floats,
    rows: Integers,
    blocks: Integers,
    cells: Cells,
    flight: FilterRules,
    pruning: Pruning,
    rewards: Floats,
    near: Integers,
    found: Records,
    count: int,
) -> tuple[int, int]:
    """Add to the first `count` of `found`, from each block of `rows`: its first, and how many. Returns the
    blocks that were done before `found` was full, and the new count. `rewards` lower the rank, by target;
    `near` is room for one more than there are targets.
    """
    node, price, place, sweep = buffer(HEAD), buffer(PRICES), buffer(PLACE), buffer(_SWEEP)
    columns, hits, box = buffer(CAPACITY), buffer(2), scalars(buffer(1))
    x, p, flat = offset(node, layout.STATE), offset(node, layout.COVARIANCE), scalars(hits)
    half, fastest = pruning.half_step, pruning.fastest
    for block in range(len(blocks)):
        first, size, before = blocks[block, 0], blocks[block, 1], count
        gather(nodes, rows, first, size, HEAD, node)
        gather(prices, rows, first, size, PRICES, price)
        root_a, acceleration = root_of_a(x[N]), flight.thrust / node[layout.MASS]
        soonest = node[layout.WAIT] + (flight.coast_before + pruning.shortest)
        latest = smaller(price[layout.LAST_TIME] - node[layout.TIME], node[layout.WAIT] + pruning.longest)
        room, start = acceleration * pruning.shared, node[layout.TIME] + node[layout.WAIT]
        for step in range(max(int(bounds(start, start)[0] / cells.step), 0), len(cells.offsets)):
            span = step * cells.step - node[layout.TIME]
            rank = price[layout.BASE] + price[layout.PER_TIME] * span
            spare = pruning.cutoff + pruning.richest - rank + price[layout.PER_TIME] * half
            most = if_less(span - half, latest, spare / price[layout.PER_ENERGY], -1)
            if not any_less(0, most):
                break
            sin, cos = anomaly(x[F], x[G], x[LONGITUDE] + x[N] * span)
            distance = fill_at_anomaly(columns, root_a, x[F], x[G], x[H], x[K], sin, cos, 0 - span)
            astray = larger(flight.least_sun - distance, distance - flight.most_sun)
            latest = if_less(0, smaller(astray, span), -1, latest)
            light = sunlit(flight, distance, step * cells.step - node[layout.LAUNCH_TIME])[0]
            capacity = acceleration * light * smaller(larger(span + half - node[layout.WAIT], 0), 2 * half)
            add_gram(p, capacity, columns)
            room += capacity
            most = if_less(soonest, span + half, smaller(most, pruning.most_throttle**2 * room), -1)
            if not any_less(0, most):
                continue
            fill_place(place, x, root_a, sin, cos, span)
            _fill_sweep(sweep, place, p)
            _fill_box(box, sweep, most, half)
            for index in near[: _list_near(near, box, cells, step, half, fastest)]:
                entry = cells.entries[index]
                energy, shift = _energy(sweep, entry, flight, half, most)
                if not any_less(energy, most):
                    continue
                if count + WIDTH > len(found):
                    return block, before
                own = rank + price[layout.PER_TIME] * shift + price[layout.PER_ENERGY] * energy
                excess = larger(energy - most, larger(soonest - span - shift, span + shift - latest))
                hits[0], hits[1] = if_less(excess, 0, own - rewards[int(entry[TARGET])], 1e9), shift
                for lane in range(size):
                    new = found[count]
                    new.node, new.entry, new.step = rows[first + lane], index, step
                    new.rank, new.shift = flat[lane], flat[WIDTH + lane]
                    count += flat[lane] < pruning.cutoff
    return len(blocks), count
