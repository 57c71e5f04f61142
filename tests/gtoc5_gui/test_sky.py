"""The real sky in the window."""

from pathlib import Path

from PySide6.QtCore import Qt

from engine.formats.catalogues import fetch
from gtoc5_gui.app import start_up
from tests.formats.catalogues.test_near_earth import serve  # noqa: F401
from tests.gtoc5_gui.test_missions import open_example


def test_a_tour_on_ellipses_warns_and_one_action_carries_it_to_the_real_sky(user):
    window, session = user.window, user.session
    open_example(user, "Apophis")
    user.choose(window.scenario.sky.choice, "Fixed ellipses, by")
    user.press(window.scenario.sky.choice, Qt.Key.Key_Up)
    assert session.problem.scenario.sky is None
    user.do("optimise_mass", "The present one")
    user.finish()
    user.look_at("Trust")
    user.until(lambda: "million km from its place in the real sky" in window.trust.warnings.text())
    user.do("carry")
    user.finish()
    user.until(lambda: "from the Earth on 2029-04-13" in window.trust.warnings.text())
    shown = session.results.current
    assert shown.status == "verified" and shown.problem.bodies.real and session.problem.bodies.real
    assert {"Venus", "Mars", "Earth"} <= {label.text for label in window.space.canvas.picture.scene.labels}


def test_the_list_opens_by_name_and_stays_when_a_fetch_fails(user, serve, monkeypatch):  # noqa: F811
    start_up(user.window, catalogue_path=Path("near-earth"))
    user.settle()
    assert user.session.problem.catalogue.title == "Near-Earth 2026-02-12"
    monkeypatch.setattr(fetch, "URL", serve(b"<html>Down</html>"))
    user.do("fetch")
    user.until(lambda: "The list that you had is unchanged" in user.alert)
