"""The float32 tables and buffers of a long leg's kernel. The AU, μ and the greatest launch mass are 1.

A state is (z, f, g, h, k, t, m): z = 1/√a, the equinoctial elements, the time from the leg's date, and the
mass. It is a function of the eccentric longitude E, which counts the revolutions. In a change of the state,
the place of the mass holds the credit: what the change is worth to the objective, in ΔV.
"""

Z, TIME, MASS, STATE = 0, 5, 6, 7
CREDIT = MATCHED = MASS  # the rows before it must meet the target
ANGLE, END_COLUMNS = 7, 8  # an end of a leg is a state and its E
MOST_SLICES = 400

# The five freedoms that a step may move besides thrust, and the nine numbers that they are.
DATE, SPAN, LOAD, OUT, BACK, MOVES = 0, 1, 2, 3, 6, 9  # the launcher's load, and v∞ at launch and return
FREEDOMS = 5
# For each number, scaled to ±1: what it does to the start and to the end, its own worth and stiffness, and
# its value.
TO_START, TO_END, WORTH, STIFFNESS, NOW, LEVER_COLUMNS = 0, 8, 16, 17, 18, 19

# A leg: both ends, room for a drift that is spread along the path, and the multipliers of the last step.
START, END, DRIFT, MULTIPLIERS = 0, 8, 16, 21
AGE, PRICE, SMOOTHING, SOFTNESS, STRIDE, SLICES = range(27, 33)  # the price is that of a unit of ΔV
OLD_SLICES, OLD_FIRST, OLD_WIDTH = range(
    33, 36
)  # the old controls' mesh, and this one's place on it as shares
LEVERS = 36
LEG_COLUMNS = LEVERS + MOVES * LEVER_COLUMNS

# A slice's control between steps: impulse and burn, as ΔV for each radian of E; and what more thrust would be
# worth.
BURN, STRAIN, CONTROL_COLUMNS = 3, 4, 5

# A result: the new multipliers and moves; the ΔV that burns as much at 1 AU; the ΔV of full thrust and that
# used; the ΔV that would close the gap before the step and after it; the primer's size; and the number of
# slices.
NEW_MULTIPLIERS, NEW_MOVES = 0, 6
SPENT, CAPACITY, USED, MISS, SLACK, PULL, COUNT, RESULT_COLUMNS = range(15, 23)

# A part is a slice or a freedom. It has the effects on the last state of three axes and of burning, for each
# unit of its weight; its value on those four; and the primer and its change in Newton's method.
BURN_EFFECT, WEIGHT, ROUNDING, VALUE, PRIMER, CHANGE = 21, 28, 29, 30, 34, 38
# A slice also has its control, the state in its middle, sin E and cos E, and the engines there: r, then the
# shares of thrust and of 1/(exhaust speed), each with its slope by r.
CONTROL, MIDDLE, SIN, COS, ENGINES, PART = 42, 47, 54, 55, 56, 61
