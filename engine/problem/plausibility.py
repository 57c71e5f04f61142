"""Figures that are within their ranges, and that physics forbids. Each is refused as a scenario is read or
typed; one that a project or a checkpoint already holds is warned of.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from engine.errors import SettingError
from engine.problem.hardware import Launcher, Thruster
from engine.problem.parameters import Polynomial
from engine.problem.scenario import Scenario

_WIGGLE = 0.01  # of a launcher's mass, by which a fit may rise towards the end of its range
_POOR_FIT = 0.05
_SAMPLES = 101


def _efficiency(thruster: Thruster, thrust_mn: Polynomial, flow_mg_s: Polynomial) -> tuple[float, float]:
    """The greatest share of the power that the jet has, T²/(2·ṁ·P), and at what power."""
    power_kw = np.linspace(thruster.least_kw, thruster.most_kw, _SAMPLES)
    thrust, flow = polyval(power_kw, thrust_mn), polyval(power_kw, flow_mg_s)
    with np.errstate(all="ignore"):
        shares = np.where((thrust > 0) & (flow > 0), thrust**2 / (2000 * flow * power_kw), np.inf)
    return float(shares.max()), float(power_kw[shares.argmax()])


def thruster_fault(thruster: Thruster) -> SettingError | None:
    thrust, flow = thruster.thrust_mn, thruster.flow_mg_s
    share, power_kw = _efficiency(thruster, thrust, flow)
    if share <= 1:
        return None
    turned = {
        "both": (thrust[::-1], flow[::-1]),
        "thrust_mn": (thrust[::-1], flow),
        "flow_mg_s": (thrust, flow[::-1]),
    }
    mended = (name for name, curves in turned.items() if _efficiency(thruster, *curves)[0] <= 1)
    advice = "Check that they are of one engine, in mN and mg/s, with power in kW and the constant term first"
    if name := next(mended, ""):
        advice = f"The terms of {name} look reversed: the constant comes first, and the highest power last"
    fault = f"and flow_mg_s give an efficiency of {share:.0%} at {power_kw:.4g} kW; it cannot pass 100%"
    return thruster.refusal("thrust_mn", f"{fault}. {advice}", "thruster")


def launcher_fault(launcher: Launcher, excess_speed_km_s: float) -> SettingError | None:
    """Over the C3 that the mission can use."""
    c3 = np.linspace(0, launcher.most_km_s(excess_speed_km_s) ** 2, _SAMPLES)
    mass_kg = polyval(c3, launcher.mass_kg)
    high = int((mass_kg - np.minimum.accumulate(mass_kg)).argmax())
    low = int(mass_kg[: high + 1].argmin())
    if mass_kg[high] - mass_kg[low] <= _WIGGLE * mass_kg[0]:
        return None
    advice = "Check the signs, and that the constant term comes first"
    if low:
        advice = f"The fit may not hold so far: set most_c3_km2_s2, to {c3[low]:.3g} at most"
    elif min(launcher.mass_kg) > 0:
        advice = "These look like the masses of a table, not the terms of a polynomial: give them as `table`"
    fault = (
        f"lifts more at a C3 of {c3[high]:.4g} km²/s² ({mass_kg[high]:,.0f} kg) than at {c3[low]:.4g} "
        f"({mass_kg[low]:,.0f} kg), which no launcher does"
    )
    return launcher.refusal("mass_kg", f"{fault}. {advice}", "launcher")


def faults(scenario: Scenario) -> list[SettingError]:
    thruster, launcher = scenario.thruster, scenario.launcher
    found = [
        thruster and thruster_fault(thruster),
        launcher and launcher_fault(launcher, scenario.mission.excess_speed_km_s),
    ]
    return [fault for fault in found if fault]


def misfit(part: Thruster | Launcher) -> float:
    """The greatest share by which a curve misses a point of its table."""
    curves = (part.thrust_mn, part.flow_mg_s) if isinstance(part, Thruster) else (part.mass_kg,)
    pairs = (
        (row[0], value, curve) for row in part.table for value, curve in zip(row[1:], curves, strict=True)
    )
    return max((abs(polyval(x, curve) / y - 1) for x, y, curve in pairs if y), default=0.0)


def fault_warnings(scenario: Scenario) -> list[str]:
    """And of a curve that is far from its table."""
    parts = {"engine": scenario.thruster, "launcher": scenario.launcher}
    return [f"No result under this scenario can be trusted: {fault}." for fault in faults(scenario)] + [
        f"The {name}'s fit misses a point of its table by {misfit(part):.0%}. Check the table for a slip."
        for name, part in parts.items()
        if part and misfit(part) > _POOR_FIT
    ]
