"""The float32 tables and buffers of a long leg's kernel. The AU, μ and the greatest launch mass are 1."""

from engine.astro.equinoctial import SLOW_ELEMENTS
from engine.kernels.columns import ColumnNames
from engine.problem.assists import MOST_IN_A_LEG

MOST_SLICES = 400  # of all the arcs together

# A state, as a function of the eccentric longitude E.
_state = ColumnNames()
Z = _state.add(SLOW_ELEMENTS)  # 1/√a; then f, g, h and k, where `equinoctial` has them
TIME = _state.add()  # from the leg's date
MASS = _state.add()
STATE = _state.count
ANGLE = _state.add()  # an end of a leg also has its E, which counts the revolutions
END_COLUMNS = _state.count

# A change of a state. It is as long as a state.
_change = ColumnNames()
_change.add(TIME + 1)
MATCHED = _change.count  # so many rows must meet the target's, and have a multiplier each
CREDIT = _change.add()  # what the change is worth to the objective, in ΔV
CHAIN = STATE * SLOW_ELEMENTS  # a change for each slow element
TRIANGLE = MATCHED * (MATCHED + 1) // 2  # a symmetric matrix over the matched rows

# What a step may move besides thrust. Each number or vector is one freedom.
_moves = ColumnNames()
DATE = _moves.add()
SPAN = _moves.add()
LOAD = _moves.add()  # the place on the launcher's curve, from 0 to 1
OUT = _moves.add(3)  # the v∞ of a launch, as a share of the most
BACK = _moves.add(3)  # that of a return
MOVES = _moves.count

# Each assist adds these.
_assist = ColumnNames()
WHEN = _assist.add()  # from the leg's date
INWARD = _assist.add(3)  # v∞
TURN = _assist.add(3)  # the way that it is turned, as a share of the most
ASSIST_MOVES = _assist.count
MOST_ARCS, MOST_MOVES = 1 + MOST_IN_A_LEG, MOVES + MOST_IN_A_LEG * ASSIST_MOVES
MOST_ROWS = MOST_ARCS * MATCHED

# A lever is one move, scaled to ±1. Its last columns come once for each arc.
_lever = ColumnNames()
WORTH = _lever.add()
STIFFNESS = _lever.add()
NOW = _lever.add()
TO_START = _lever.add(END_COLUMNS)  # what it does to the start
TO_END = _lever.add(END_COLUMNS)
LEVER_ARC = _lever.count - TO_START

# The same, in the kernel.
_axis = ColumnNames()
AXIS_WEIGHT = _axis.add()
AXIS_VALUE = _axis.add()
AXIS_PRIMER = _axis.add()
AXIS_CHANGE = _axis.add()
AXIS_CREDIT = _axis.add()
AXIS_EFFECT = _axis.add(MOST_ROWS)  # on the matched rows of each arc, for each unit of the weight
AXIS = _axis.count

# An arc runs from one event of a leg to the next. A leg with no assist is one arc.
_arc = ColumnNames()
START = _arc.add(END_COLUMNS)
END = _arc.add(END_COLUMNS)
DRIFT = _arc.add(SLOW_ELEMENTS)  # spread along the path, so that it ends on the target's orbit
MULTIPLIERS = _arc.add(MATCHED)  # of the last step
AGE = _arc.add()  # the time since launch
ACCELERATION = _arc.add()  # of the greatest launch mass
LIGHTENING = _arc.add()  # 1/(exhaust speed); 0 for a throttled engine, which gains nothing from a lower mass
DELTA_V_WEIGHT = _arc.add()
SMOOTHING = _arc.add()  # of the switch between thrust and coast
SOFTNESS = _arc.add()  # of the match with the target: κ in `newton`
STRIDE = _arc.add()  # the share of the step that is taken
SLICES = _arc.add()
OLD_SLICES = _arc.add()  # of the last step's controls
OLD_FIRST = _arc.add()  # where this mesh begins on that one, as a share
OLD_WIDTH = _arc.add()
ARC_COLUMNS = _arc.count

# A slice's control between steps.
_control = ColumnNames()
_control.add(3)  # the impulse in RTN, as ΔV for each radian of E
BURN = _control.add()  # likewise, and at least as large
SENSITIVITY = _control.add()  # what more thrust would be worth
CONTROL_COLUMNS = _control.count

_result = ColumnNames()
NEW_MULTIPLIERS = _result.add(MATCHED)
SPENT = _result.add()  # the ΔV that burns as much at 1 AU
CAPACITY = _result.add()  # the ΔV of full thrust
USED = _result.add()
DEFECT = _result.add()  # before the step, as the ΔV that would close it
VIRTUAL_CONTROL = _result.add()  # the same, after it
PRIMER_SIZE = _result.add()
COUNT = _result.add()  # of slices
RESULT_COLUMNS = _result.count

# The engines in a slice. Shares are of the values at 1 AU, and each is followed by its slope by r.
_engines = ColumnNames()
RADIUS = _engines.add()
THRUST_SHARE = _engines.add(2)
INVERSE_EXHAUST = _engines.add(2)
ENGINE_COLUMNS = _engines.count

# A part is a slice, in the kernel. Its four inputs are three axes and the burn.
_part = ColumnNames()
_part.add(3 * STATE)  # each axis's effect on the last state, for each unit of the weight
BURN_EFFECT = _part.add(STATE)
WEIGHT = _part.add()
VALUE = _part.add(4)
PRIMER = _part.add(4)
CHANGE = _part.add(4)  # of the primer, in Newton's method
CONTROL = _part.add(CONTROL_COLUMNS)
MIDDLE = _part.add(STATE)
SIN = _part.add()  # of E
COS = _part.add()
ENGINES = _part.add(ENGINE_COLUMNS)
PART = _part.count
