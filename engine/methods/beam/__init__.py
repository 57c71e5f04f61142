"""The beam search, on low-thrust estimates of each leg. See docs/beam-search.md."""

from engine.methods.beam.settings import NAME, BeamSettings
from engine.methods.method import QUICK, THOROUGH, Preset, Search
from engine.problem.schedule import nominal_schedule

METHOD = Search(
    NAME,
    "Beam search",
    found_by="Beam search on low-thrust estimates of each leg",
    summary="Costs each leg as a low-thrust transfer, and widens its beam until time is up. The fastest way "
    "to a good tour.",
    presets={QUICK: Preset(BeamSettings(), 5), THOROUGH: Preset(BeamSettings(), 20)},
    work=f"{__name__}.work",
    schedule=nominal_schedule,
)
