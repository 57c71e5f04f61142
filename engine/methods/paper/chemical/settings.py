"""Settings of the chemical model, with the values of Izzo et al. (2014), §4.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import SettingError
from engine.problem.parameters import Parameters, on_pykep, parameter

MOST_TRANSFER_TIMES = 512  # one batch of Lambert arcs


@dataclass(frozen=True)
class ChemicalSettings(Parameters):
    """The chemical model (§4.1)."""

    shortest_days: float = parameter(
        "Shortest transfer", "First of the transfer times tried for each leg.", (1, 5000), "d", default=100
    )
    longest_days: float = parameter(
        "Longest transfer", "Last of the transfer times tried for each leg.", (1, 5000), "d", default=700
    )
    transfer_times: int = parameter(
        "Transfer times",
        "How many evenly spaced transfer times are tried.",
        (1, MOST_TRANSFER_TIMES),
        default=61,
    )
    eta: float = parameter(
        "Thrust factor η",
        "Rule 1: a transfer's ΔV/ΔT must stay below η times the thrust limit over the mass.",
        (0.01, 10),
        default=0.9,
    )
    within_thrust: bool = parameter(
        "Choose within thrust",
        "On: take the least ΔV among the transfers that pass rule 1. Off: take the least, then test it.",
        default=False,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.longest_days < self.shortest_days:
            raise SettingError(
                f"Longest transfer (longest_days) is {self.longest_days:g} d, below the shortest "
                f"(shortest_days) of {self.shortest_days:g} d; swap them",
                "longest_days",
            )

    @property
    def transfer_days(self) -> Floats:
        return np.linspace(self.shortest_days, self.longest_days, self.transfer_times)


# Fields of both of the searches on this model.
def first_asteroids_field() -> Any:
    help = "Without given starts, launches are estimated to this many, the nearest to the Earth. 0: to all."
    return parameter("First asteroids", help, (0, 10**7), default=0)


def optimised_launches_field() -> Any:
    help = "So many of the fastest estimated launches are optimised as in §2 before the search starts."
    return on_pykep(parameter("Optimised launches", help, (0, 10**7), default=40))


def staged_field() -> Any:
    help = "Screen and join a tour's legs (§6) before the whole-tour optimiser. Off: go straight to it."
    return on_pykep(parameter("Screen leg by leg", help, default=True))
