"""The search for tours of fly-bys, by a Kalman filter. See docs/fly-bys.md."""

from engine.methods.flybys.settings import NAME, FlybySettings
from engine.methods.method import QUICK, THOROUGH, Preset, Search

METHOD = Search(
    NAME,
    "Fly-by search",
    found_by="Beam search for fly-bys, priced by a Kalman filter",
    summary="Passes as many asteroids as it can, sharing thrust between legs. For scenarios in which "
    "a fly-by "
    "needs no rendezvous.",
    presets={QUICK: Preset(FlybySettings(), 5), THOROUGH: Preset(FlybySettings(width=20_000), 30)},
    work=f"{__name__}.work",
    called_for=lambda scenario: scenario.has_lone_flybys and scenario.flyby.points > 0,
)
