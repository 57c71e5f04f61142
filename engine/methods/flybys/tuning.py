"""The constants of the search. They were tuned on GTOC4, and checked on the cases of tests/benchmarks."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Days are those near 1 AU; further out they are longer."""

    # How far the linear model is trusted.
    date_price: float = 0.3  # days of full thrust, for a fly-by that slides by one day
    slow_km_s: float = 12.0  # at this speed that price is doubled
    most_slide_days: float = 5.0
    most_mean_throttle: float = 1.2  # that bounds a fly-by's energy, over its leg and...
    shared_days: float = 60.0  # ...so much of earlier ones
    last_throttle: float = 0.93  # of the most: a leg to a goal has no later one to share its thrust with
    # From least energy to the optimiser's propellant.
    thrift: float = 1.04  # the first takes so many times as much, where it keeps below...
    easy_throttle: float = 0.9  # ...this. Thrust beyond must be moved to where it does less, which costs...
    overdraft: float = 4.0  # ...this, for the square of the excess
    # The rank.
    energy_weight: float = 0.4  # beside the propellant: even thrust leaves more room for later legs
    energy_per_delta_v: float = 1.3  # times the throttle
    steering: float = 0.8  # the share of its ending's ΔV that a node is charged
    steering_days: float = 900.0  # before the end, from when it is
    # The beam.
    candidates: float = 3.0  # for each place in it: so many approaches are worked out in full
    alike: int = 4  # nodes are alike that share so many last asteroids, and the date
