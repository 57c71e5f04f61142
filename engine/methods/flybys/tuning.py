"""The constants of the search. Each was tuned on GTOC4, and checked by tests/benchmarks/flybys.py."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Days are those near 1 AU; further out they are longer."""

    date_price: float = 0.3  # days of full thrust, for a fly-by that slides by one day
    slow_km_s: float = 12.0  # at this speed that price is doubled
    most_slide_days: float = 6.0  # beyond which the linear model fails
    energy_weight: float = (
        0.2  # in the rank, beside the propellant: even thrust leaves more room for later legs
    )
    energy_per_delta_v: float = 1.3  # times the throttle
    tilt_days: float = 8000.0  # for an inclination of one radian, squared: asteroids crowd the ecliptic
    most_mean_throttle: float = 1.2  # beyond which a fly-by's energy is outside the linear model
    shared_days: float = 60.0  # of earlier legs, that count towards it
    candidates: float = 3.0  # for each place in the beam: so many approaches are worked out in full
    alike: int = 4  # nodes are alike that share so many last asteroids, and the date
    steering: float = 0.8  # the share of its ending's ΔV that a node is charged
    steering_days: float = 900.0  # before the end, from when it is
    speed_margin_km_s: float = 0.0  # that is kept from the limits on a fly-by's velocity
    thrift: float = 1.02  # least energy takes so many times the propellant that the optimiser then needs
    easy_throttle: float = 0.8
    overdraft: float = 0.5
