"""§5.2 and Figure 4: the order-based genetic algorithm."""

from engine.methods.method import PAPER, QUICK, THOROUGH, Preset, Search
from engine.methods.paper.genetic import settings

METHOD = Search(
    settings.NAME,
    "Genetic algorithm",
    found_by="Genetic algorithm on the chemical model of Izzo et al. (2014)",
    summary="Izzo et al. (2014), §5.2: evolves orders of asteroids over Lambert arcs. Its Figure 4 is under "
    "Search > Paper studies.",
    presets={
        QUICK: Preset(settings.QUICK_GENETIC, 10),
        THOROUGH: Preset(settings.THOROUGH_GENETIC, 60),
        PAPER: Preset(settings.GeneticSettings(), 17 * 60),
    },
    work=f"{__name__}.work",
)
