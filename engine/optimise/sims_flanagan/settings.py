"""Settings of the Sims-Flanagan optimiser."""

from dataclasses import dataclass, fields

from engine.problem.parameters import Parameters, Spec, parameter


@dataclass(frozen=True)
class HoppingSettings(Parameters):
    """Sims-Flanagan legs under monotonic basin hopping. The paper gives no values for these."""

    segments: int = parameter("Segments", "Impulses in each Sims-Flanagan phase.", (2, 60), default=10)
    hops: int = parameter(
        "Patience", "Basin hopping stops after this many hops in a row without gain.", (0, 1000), default=1
    )
    hop_size: float = parameter(
        "Hop size", "Largest hop, as a share of each variable's range.", (0.1, 100), "%", default=10
    )
    solver: str = parameter(
        "Local solver", "Both are free, and come with pygmo.", default="slsqp", choices=("slsqp", "ipopt")
    )

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """The solver's settings come last, after those of the study."""
        solver = {each.name for each in fields(HoppingSettings)}
        return dict(sorted(super().specs().items(), key=lambda item: item[0] in solver))
