"""Optimised self-fly-bys. Projects and checkpoints store their fields in this order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from engine.context import Message


@dataclass(frozen=True)
class SelfFlyby(Message):
    """The least-time self-fly-by of one asteroid, on the Sims-Flanagan model."""

    body: int
    mass_kg: float  # at the start
    start_mjd: float
    days: float
    delta_v_km_s: float
    distances_km: tuple[float, ...]  # from the asteroid, at even steps from the start to the fly-by


def self_flyby_from_list(record: Sequence[Any]) -> SelfFlyby:
    """The inverse of `dataclasses.astuple`, after JSON."""
    body, mass_kg, start_mjd, days, delta_v_km_s, distances_km = record
    return SelfFlyby(body, mass_kg, start_mjd, days, delta_v_km_s, tuple(distances_km))
