"""The float32 tables of the filter, in units where the AU and μ are 1. Times count from the index's start."""

from typing import NamedTuple

from engine.kernels.columns import ColumnNames
from engine.problem.solar import PowerCurve

LAG = 3  # earlier legs whose thrust a new fly-by revises; the rest keep theirs
TRIANGLE = 21  # entries of a symmetric 6 × 6 matrix, by rows of its lower half

# A leg: the elements that it coasts from, and its length; when its thrust begins, and for how long; the
# acceleration at 1 AU; the share of the mass that it spends. Then its closing measurement, whitened: the
# three rows of H, those of the gain's transpose, and the innovation.
_leg = ColumnNames()
ORBIT, SPAN, LEAD, POWERED, ACCELERATION, SPENT = _leg.add(6), *(_leg.add() for _ in range(5))
ROWS, GAINS, INNOVATION = _leg.add(18), _leg.add(18), _leg.add(3)
SLIDE = _leg.add(3)  # what each part of that innovation does to the date
LEG = _leg.count

# A node: the elements and their covariance, at its time; the time of its launch; its mass; the stay or coast
# that follows. Then its last legs, the newest first. One that is all zeros stands for none.
_node = ColumnNames()
STATE, COVARIANCE = _node.add(6), _node.add(TRIANGLE)
TIME, LAUNCH_TIME, MASS, WAIT = (_node.add() for _ in range(4))
HEAD, LEGS = _node.count, _node.add(LAG * LEG)
NODE = _node.count

# What a node's children are ranked by, before they are worked out: lower is better.
BASE, PER_TIME, PER_ENERGY, LAST_TIME, PRICES = range(5)
# An entry of the index: an asteroid's position and velocity at a step, and its target.
POSITION, VELOCITY, TARGET, ENTRY = 0, 3, 6, 7
# The outcome of a leg. Its stress is the greatest root mean square of the throttle over two legs running,
# and its slide the furthest that a date has moved from where it was linearised.
OUT_TIME, OUT_MASS, OUT_ENERGY, OUT_STRESS, OUT_SLIDE, OUT_EXCESS, OUT_GOAL, OUTCOME = range(8)


class FilterRules(NamedTuple):
    """The spacecraft, and the rules of a fly-by."""

    thrust: float
    exhaust: float
    curve: PowerCurve
    drop_kg: float
    coast_before: float
    coast_after: float
    least_speed: float  # −1 where there is none
    most_speed: float
    least_cos_phase: float  # −2, likewise
    least_sun: float
    most_sun: float
    date_price: float  # a fly-by whose date slides by τ costs this × the acceleration × τ²
    slow_speed: float  # and twice that at this relative speed, as the linear model then fails sooner
    easy_throttle: float  # thrust beyond this must be moved to where it does less
    overdraft: float  # which costs this × the square of the excess
