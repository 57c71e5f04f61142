"""Settings of the genetic algorithm. The defaults are the paper's values, where it gives them."""

from dataclasses import dataclass, replace

from engine.methods.paper.chemical import settings
from engine.methods.paper.chemical.settings import ChemicalSettings
from engine.problem.parameters import parameter, percentage

NAME = "genetic"


@dataclass(frozen=True)
class GeneticSettings(ChemicalSettings):
    """The order-based genetic algorithm (§5.2)."""

    shortest_days: float = ChemicalSettings.redefault("shortest_days", 1)
    longest_days: float = ChemicalSettings.redefault("longest_days", 776)
    transfer_times: int = ChemicalSettings.redefault("transfer_times", 156)
    eta: float = ChemicalSettings.redefault("eta", 1.0)
    within_thrust: bool = ChemicalSettings.redefault("within_thrust", True)
    population: int = parameter("Population", "Number of chromosomes.", (2, 200_000), default=5000)
    genes: int = parameter("Genes", "Asteroids in a chromosome, hidden ones too.", (2, 100), default=20)
    tournament: int = parameter(
        "Tournament", "A parent is the fittest of this many, drawn at random.", (1, 100), default=2
    )
    mutation: float = percentage("Mutation", "Share of the offspring in which two neighbours swap.", 100)
    patience: int = parameter(
        "Patience",
        "A run ends, and a new one starts, after this many generations without a fitter best. 0: never.",
        (0, 10**6),
        default=0,
    )
    runs: int = parameter(
        "Runs", "Stop after this many runs have ended. 0: when time is up.", (0, 10**6), default=0
    )
    first_asteroids: int = settings.first_asteroids_field()
    optimised_launches: int = settings.optimised_launches_field()
    staged: bool = settings.staged_field()


# For a good verified tour in minutes; and for an hour or more, with longer runs from more launches.
QUICK_GENETIC = GeneticSettings(patience=100, first_asteroids=300, staged=False)
THOROUGH_GENETIC = replace(QUICK_GENETIC, patience=300, first_asteroids=1000)
