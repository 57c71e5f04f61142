"""What the verifier finds, in whole sentences, and the tolerances that several of its rules share."""

from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.problem.tour import Violation

QUANTITIES = (("position", "km"), ("velocity", "km/s"), ("mass", "kg"))
JOIN_TOLERANCE = (1e-2, 1e-8, 1e-6)  # between a phase's first row and the end of the phase before
STEP_TOLERANCE_DAYS = 1e-6
LARGEST_NUMBER = 1e15  # beyond this a row is nonsense, and its squares may overflow


class Violations:
    def __init__(self) -> None:
        self.phase = 1  # that is being judged; 0 for the whole tour
        self.violations: list[Violation] = []

    def check_gaps(self, rule: str, differences: Floats, tolerances: Any, reference: str) -> None:
        parts = np.split(differences, [3, 6], axis=1)
        for part, tolerance, (quantity, unit) in zip(parts, tolerances, QUANTITIES, strict=True):
            if not (gap := np.linalg.norm(part, axis=1).max()) <= tolerance:
                text = f"the {quantity} is {gap:.4g} {unit} from {reference}; {tolerance:g} {unit} is allowed"
                self.report(f"{rule} {quantity}", gap - tolerance, unit, text)

    def at_most(self, rule: str, subject: str, value: float, limit: float, unit: str) -> None:
        if not value <= limit:
            self.report_limit(rule, subject, value, limit, unit)

    def at_least(self, rule: str, subject: str, value: float, limit: float, unit: str) -> None:
        if not value >= limit:
            self.report_limit(rule, subject, value, limit, unit)

    def report_limit(self, rule: str, subject: str, value: float, limit: float, unit: str) -> None:
        excess, side = abs(value - limit), "over" if value > limit else "under"
        sign = unit if unit == "°" else f" {unit}"
        text = f"{subject} is {value:.10g}{sign}, {excess:.4g}{sign} {side} the limit of {limit:.10g}{sign}"
        self.report(rule, excess, unit, text)

    def report(self, rule: str, excess: float, unit: str, text: str) -> None:
        where = f"Phase {self.phase}" if self.phase else "Whole tour"
        self.violations.append(Violation(self.phase, rule, float(excess), unit, f"{where}: {text}."))
