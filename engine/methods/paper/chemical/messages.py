"""What the chemical model reports."""

from dataclasses import dataclass

from engine.context import Message


@dataclass(frozen=True)
class ChemicalLeg:
    """One step of Eq. (4): the self-fly-by of the asteroid before, then a Lambert arc to `body`."""

    body: int
    flyby_days: float
    transfer_days: float
    delta_v_km_s: float
    thrust_share: float  # ΔV/ΔT over the thrust limit's acceleration; rule 1 compares it with η
    mjd: float
    mass_kg: float  # after the drop


@dataclass(frozen=True)
class ChemicalLegs(Message):
    legs: tuple[ChemicalLeg, ...]
    note: str = ""  # the limit that ended the sequence early
