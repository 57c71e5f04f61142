"""What the filter's kernels share: rows in lanes, the geometry of an orbit, and the thrust of a leg."""

from engine.arrays import Floats, Integers
from engine.astro.equinoctial import ELEMENTS, LONGITUDE, F, G, H, K, N
from engine.estimate.slices import CAPACITY, add_gram, fill_at_anomaly, primer, root_of_a, sincos
from engine.kernels.jit import inlined
from engine.kernels.lanes import WIDTH, Buffer, Lanes, buffer, every, larger, offset, scalars, smaller, sqrt
from engine.methods.flybys.filter import layout
from engine.methods.flybys.filter.layout import GAINS, INNOVATION, LAG, LEG, ROWS, FilterRules
from engine.problem.solar import STEPS_IN_LIGHT

# A place on an orbit: the axes R, T and N; the distance, the radial and transverse speeds; and the three rows
# of the position's derivatives by the elements, on those axes.
AXES, DISTANCE, CLIMB, PACE, SLOPES, PLACE = 0, 9, 10, 11, 12, 30
_SLICE_ANGLE, _FEWEST_SLICES, _MOST_SLICES = 0.45, 3, 24  # radians of λ
_GENTLE, _BRISK = 0.78, 0.55  # at no throttle, switching saves all but this share of the ΔV; at that, none


@inlined
def gather(table: Floats, rows: Integers, first: int, count: int, columns: int, out: Buffer) -> None:
    """The first columns of `count` rows, from `rows[first]` on. The last fills the lanes that are left."""
    flat = scalars(out)
    for lane in range(WIDTH):
        row = table[rows[first + min(lane, count - 1)]]
        for column in range(columns):
            flat[column * WIDTH + lane] = row[column]


@inlined
def scatter(values: Buffer, columns: int, table: Floats, first: int, count: int) -> None:
    flat = scalars(values)
    for lane in range(count):
        row = table[first + lane]
        for column in range(columns):
            row[column] = flat[column * WIDTH + lane]


@inlined
def bounds(low: Lanes, high: Lanes) -> tuple[float, float]:
    """The least of one over the lanes, and the greatest of the other."""
    both = buffer(2)
    both[0], both[1], flat = low, high, scalars(both)
    least, most = flat[0], flat[WIDTH]
    for lane in range(WIDTH):
        least, most = min(least, flat[lane]), max(most, flat[WIDTH + lane])
    return least, most


@inlined
def anomaly(f: Lanes, g: Lanes, longitude: Lanes) -> tuple[Lanes, Lanes]:
    """The sine and cosine of the eccentric longitude: a start that is good to e³, and a step of Halley's."""
    sin, cos = sincos(longitude)
    lead = (f * sin - g * cos) / sqrt(1 - 2 * (f * cos + g * sin) + f * f + g * g)
    sin, cos = sincos(longitude + lead)
    e_sin, slope = f * sin - g * cos, 1 - f * cos - g * sin
    step = (e_sin - lead) * slope / (slope * slope + 0.5 * (e_sin - lead) * e_sin)
    kept = 1 - 0.5 * step * step
    return sin * kept + step * cos, cos * kept - step * sin


@inlined
def fill_place(out: Buffer, x: Buffer, root_a: Lanes, sin: Lanes, cos: Lanes, time: Lanes) -> None:
    """At that eccentric longitude, a `time` after the epoch of the elements."""
    f, g, h, k, a = x[F], x[G], x[H], x[K], root_a * root_a
    eta = sqrt(larger(1 - f * f - g * g, 0.01))
    beta, by_eta, radius = 1 / (1 + eta), 1 / eta, 1 - f * cos - g * sin
    lean, near = (f * sin - g * cos) * beta, 1 / radius
    cos, sin = (cos - f + g * lean) * near, (sin - g - f * lean) * near  # now of the true longitude
    e_cos, e_sin, r = f * cos + g * sin, f * sin - g * cos, a * radius
    scale, skew, cross = 1 / (1 + h * h + k * k), h * h - k * k, 2 * h * k
    for axis, (along, across) in enumerate(((cos, sin), (0 - sin, cos))):
        out[AXES + 3 * axis] = ((1 + skew) * along + cross * across) * scale
        out[AXES + 3 * axis + 1] = (cross * along + (1 - skew) * across) * scale
        out[AXES + 3 * axis + 2] = 2 * (h * across - k * along) * scale
    out[AXES + 6], out[AXES + 7], out[AXES + 8] = 2 * k * scale, -2 * h * scale, 2 * scale - 1
    speed = by_eta / root_a
    out[DISTANCE], out[CLIMB], out[PACE] = r, e_sin * speed, (1 + e_cos) * speed

    # By the changes of the eccentricity vector along the radius (α) and across it (γ).
    radial, transverse, normal = offset(out, SLOPES), offset(out, SLOPES + 6), offset(out, SLOPES + 12)
    alpha, gamma = 0 - a * (1 + e_sin * e_sin * beta * by_eta), a * e_sin * e_cos * beta * by_eta
    radial[F], radial[G] = alpha * cos + gamma * sin, alpha * sin - gamma * cos
    radial[H], radial[K], radial[LONGITUDE] = every(0), every(0), a * e_sin * by_eta
    radial[N] = time * radial[LONGITUDE] - (2 / 3) * r * a * root_a
    kappa, arm, turn = 1 + eta * eta * beta, r * by_eta * by_eta * by_eta, 2 * r * scale
    alpha = 0 - arm * e_sin * (kappa + (2 + e_cos) * e_cos * beta)
    gamma = arm * (kappa * e_cos + (2 + e_cos) * (1 - e_sin * e_sin * beta))
    transverse[F], transverse[G] = alpha * cos + gamma * sin, alpha * sin - gamma * cos
    transverse[H], transverse[K] = turn * k, 0 - turn * h
    transverse[LONGITUDE] = arm * (1 + e_cos) * (1 + e_cos)
    transverse[N] = time * transverse[LONGITUDE]
    normal[N], normal[F], normal[G], normal[LONGITUDE] = every(0), every(0), every(0), every(0)
    normal[H], normal[K] = turn * sin, 0 - turn * cos


@inlined
def times_covariance(p: Buffer, v: Buffer, out: Buffer) -> None:
    """out ← P·v."""
    a, b, c, d, e, f = v[0], v[1], v[2], v[3], v[4], v[5]
    out[0] = p[0] * a + p[1] * b + p[3] * c + p[6] * d + p[10] * e + p[15] * f
    out[1] = p[1] * a + p[2] * b + p[4] * c + p[7] * d + p[11] * e + p[16] * f
    out[2] = p[3] * a + p[4] * b + p[5] * c + p[8] * d + p[12] * e + p[17] * f
    out[3] = p[6] * a + p[7] * b + p[8] * c + p[9] * d + p[13] * e + p[18] * f
    out[4] = p[10] * a + p[11] * b + p[12] * c + p[13] * d + p[14] * e + p[19] * f
    out[5] = p[15] * a + p[16] * b + p[17] * c + p[18] * d + p[19] * e + p[20] * f


@inlined
def coast(x: Buffer, p: Buffer, span: Lanes) -> None:
    """Move the elements and their covariance to a later epoch."""
    x[LONGITUDE] += x[N] * span
    p[20] += span * (2 * p[15] + span * p[0])
    p[15], p[16], p[17] = p[15] + span * p[0], p[16] + span * p[1], p[17] + span * p[3]
    p[18], p[19] = p[18] + span * p[6], p[19] + span * p[10]


@inlined
def factorise_three(s: Buffer) -> None:
    """Cholesky, in place, with the reciprocals of the diagonal."""
    s[0] = 1 / sqrt(larger(s[0], 1e-12))
    s[1], s[3] = s[1] * s[0], s[3] * s[0]
    s[2] = 1 / sqrt(larger(s[2] - s[1] * s[1], 1e-12))
    s[4] = (s[4] - s[3] * s[1]) * s[2]
    s[5] = 1 / sqrt(larger(s[5] - s[3] * s[3] - s[4] * s[4], 1e-12))


@inlined
def whitened(factor: Buffer, a: Lanes, b: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    a = a * factor[0]
    b = (b - factor[1] * a) * factor[2]
    return a, b, (c - factor[3] * a - factor[4] * b) * factor[5]


@inlined
def sunlit(flight: FilterRules, distance: Lanes, age: Lanes) -> tuple[Lanes, Lanes]:
    """The shares of the thrust and of the exhaust speed."""
    shares = flight.curve.shares
    if not len(shares):
        return every(1), every(1)
    found, x = buffer(2), flight.curve.fading * age
    place = STEPS_IN_LIGHT / (distance * (1 + x * (1 + x * (0.5 + x * (1 / 6))))) + 0.5
    found[0], flat = place, scalars(found)
    for lane in range(WIDTH):
        row = min(max(int(flat[lane]), 0), len(shares) - 1)
        flat[lane], flat[WIDTH + lane] = shares[row, 0], shares[row, 1]
    return found[0], found[1]


@inlined
def _slice_count(leg: Buffer) -> int:
    angle = leg[layout.POWERED] * leg[layout.ORBIT + N]
    return min(max(int(bounds(angle, angle)[1] / _SLICE_ANGLE) + 1, _FEWEST_SLICES), _MOST_SLICES)


@inlined
def _fill_slice(columns: Buffer, leg: Buffer, root_a: Lanes, share: float) -> tuple[Lanes, Lanes]:
    """B, counted to the leg's end, at that share of its thrust. Returns the distance, and the time left."""
    x, time = offset(leg, layout.ORBIT), leg[layout.LEAD] + share * leg[layout.POWERED]
    sin, cos = anomaly(x[F], x[G], x[LONGITUDE] + x[N] * time)
    lever = leg[layout.SPAN] - time
    return fill_at_anomaly(columns, root_a, x[F], x[G], x[H], x[K], sin, cos, lever), lever


@inlined
def open_leg(node: Buffer, leg: Buffer, flight: FilterRules, span: Lanes, tail: float) -> None:
    """Begin a leg at a node, and coast the node to its end: thrust is the process noise."""
    x, p, columns = offset(node, layout.STATE), offset(node, layout.COVARIANCE), buffer(CAPACITY)
    for element in range(ELEMENTS):
        leg[layout.ORBIT + element] = x[element]
    leg[layout.SPAN], leg[layout.LEAD], leg[layout.SPENT] = span, node[layout.WAIT], every(0)
    leg[layout.POWERED] = larger(span - node[layout.WAIT] - tail, 0)
    spent = smaller(0.3 * flight.thrust * leg[layout.POWERED] / (flight.exhaust * node[layout.MASS]), 0.1)
    leg[layout.ACCELERATION] = flight.thrust / (node[layout.MASS] * (1 - spent))
    coast(x, p, span)
    node[layout.TIME] += span
    count, root_a, age = _slice_count(leg), root_of_a(x[N]), node[layout.TIME] - node[layout.LAUNCH_TIME]
    capacity = leg[layout.ACCELERATION] * leg[layout.POWERED] * (1 / count)
    for index in range(count):
        distance, lever = _fill_slice(columns, leg, root_a, (index + 0.5) / count)
        add_gram(p, capacity * sunlit(flight, distance, age - lever)[0], columns)


@inlined
def smooth_back(legs: Buffer, costate: Buffer, flight: FilterRules, age: Lanes) -> tuple[Lanes, ...]:
    """From the costate at the end of the newest leg, revise what each leg spends, as a fixed-lag smoother of
    Bryson and Frazier does. Returns the share of the mass that this leaves, the stress and the slide.
    """
    columns, more, stress, later_energy, later_room = buffer(CAPACITY), every(0), every(0), every(0), every(0)
    slide = every(0)
    for number in range(LAG + 1):
        leg = offset(legs, number * LEG)
        if number:
            moved = _through_measurement(leg, costate)
            slide = larger(slide, larger(moved, 0 - moved))
        count, root_a = _slice_count(leg), root_of_a(larger(leg[layout.ORBIT + N], 0.01))
        spent, energy, room = every(0), every(0), every(0)
        for index in range(count):
            distance, lever = _fill_slice(columns, leg, root_a, (index + 0.5) / count)
            thrust, exhaust = sunlit(flight, distance, age - lever)
            radial, transverse, normal = primer(columns, costate)
            square = radial * radial + transverse * transverse + normal * normal
            over = larger(sqrt(square) - flight.easy_throttle, 0)
            spent += thrust * (sqrt(square) + flight.overdraft * over * over) / exhaust
            energy, room = energy + thrust * square, room + thrust
        spent *= smaller(_GENTLE + (1 - _GENTLE) / _BRISK * sqrt(energy / (room + 1e-9)), 1)
        width = leg[layout.ACCELERATION] * leg[layout.POWERED] * (1 / count)
        spent, energy, room = spent * width * (1 / flight.exhaust), energy * width, room * width
        if number:
            stress = larger(stress, (energy + later_energy) / (room + later_room + 1e-12))
        more, leg[layout.SPENT] = more + spent - leg[layout.SPENT], spent
        later_energy, later_room, age = energy, room, age - leg[layout.SPAN]
        costate[N] += leg[layout.SPAN] * costate[LONGITUDE]
    return 1 / (1 + more * (1 + 0.5 * more)), sqrt(stress), slide


@inlined
def _through_measurement(leg: Buffer, costate: Buffer) -> Lanes:
    """λ ← λ + Hᵀ(ν − Kᵀλ), all whitened. Returns the slide of its date."""
    left = buffer(3)
    for axis in range(3):
        left[axis] = leg[INNOVATION + axis]
        for element in range(ELEMENTS):
            left[axis] -= leg[GAINS + axis * ELEMENTS + element] * costate[element]
    for axis in range(3):
        for element in range(ELEMENTS):
            costate[element] += leg[ROWS + axis * ELEMENTS + element] * left[axis]
    return leg[layout.SLIDE] * left[0] + leg[layout.SLIDE + 1] * left[1] + leg[layout.SLIDE + 2] * left[2]


@inlined
def gather_nodes(nodes: Floats, rows: Integers, first: int, count: int, node: Buffer, legs: Buffer) -> None:
    """With room for a new leg before their own."""
    gather(nodes, rows, first, count, layout.HEAD, node)
    gather(nodes[:, layout.LEGS :], rows, first, count, LAG * LEG, offset(legs, LEG))
