"""How a method declares itself. A folder's `__init__` does that, and imports neither pykep nor Numba."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from engine.context import Job
from engine.problem.parameters import Parameters
from engine.problem.scenario import Scenario
from engine.problem.schedule import Nominal

QUICK, THOROUGH, PAPER = "Quick", "Thorough", "As in the paper"


@dataclass(frozen=True)
class Method:
    name: str  # as in `Tour.method`, and in stored files
    title: str
    jobs: tuple[type[Job], ...] = ()
    found_by: str = ""  # for the report: where its tours come from


@dataclass(frozen=True)
class Preset:
    settings: Parameters
    minutes: float


@dataclass(frozen=True, kw_only=True)
class Search(Method):
    """A method that `Solve` runs."""

    summary: str
    presets: Mapping[str, Preset]
    work: str  # the module with its `solve(context, settings, seed, starts)`; only the engine imports that
    schedule: Callable[[Scenario, float], Nominal] | None = None  # None: it spends mass and time evenly
    called_for: Callable[[Scenario], bool] | None = None  # whether it takes the default search's place

    @property
    def default(self) -> Parameters:
        return self.presets[QUICK].settings

    @property
    def reference(self) -> Parameters:
        """The paper's values, where the method is the paper's."""
        return self.presets.get(PAPER, self.presets[QUICK]).settings
