"""§5.1 and Algorithm 1: branch and prune."""

from engine.methods.method import PAPER, QUICK, THOROUGH, Preset, Search
from engine.methods.paper.branch_and_prune import settings

METHOD = Search(
    settings.NAME,
    "Branch and prune",
    found_by="Branch and prune on the chemical model of Izzo et al. (2014)",
    summary="Izzo et al. (2014), §5.1: depth first over Lambert arcs, cut by five rules. The Corridor tab "
    "shows rules 2 to 5.",
    presets={
        QUICK: Preset(settings.QUICK_BRANCH_AND_PRUNE, 10),
        THOROUGH: Preset(settings.THOROUGH_BRANCH_AND_PRUNE, 60),
        PAPER: Preset(settings.BranchAndPruneSettings(), 7 * 24 * 60),
    },
    work=f"{__name__}.work",
)
