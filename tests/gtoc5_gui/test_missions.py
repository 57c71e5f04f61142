"""Real hardware, stays and the return, in the window."""

from dataclasses import replace

import numpy as np
import pytest

from engine.formats.shipped import examples
from engine.problem.hardware import Launcher
from engine.problem.kinds import Kind
from gtoc5_gui.panels.hardware import OWN


def open_example(user, word):
    place = next(place for place, each in enumerate(examples()) if word in each.title)
    user.do(f"example_{place}")
    user.settle()


def test_an_engine_and_a_launcher_are_chosen_changed_and_plotted(user):
    panel, session = user.window.scenario, user.session
    user.look_at("Scenario")
    user.choose(panel.engine.models, "NSTAR")
    assert "preliminary-design" in panel.engine.source.text() and panel.engine.source.isVisible()
    assert not panel.forms["spacecraft"].fields["thrust_n"].isVisible()
    distance_au, thrust_mn = panel.engine.thrust.listDataItems()[0].getData()
    assert np.interp(1, distance_au, thrust_mn) == pytest.approx(93.4, abs=0.1) and thrust_mn[-1] == 0

    user.type(panel.forms["power"].fields["array_kw"], "0.1")
    assert session.document.scenario.power.array_kw == 5.2
    user.type(panel.forms["thruster"].fields["thrust_mn"], "0, 30")
    assert panel.engine.models.currentText() == OWN
    assert session.problem.propulsion.limit_n == pytest.approx(0.078)

    user.choose(panel.launcher.models, "Falcon 9")
    c3, mass_kg = panel.launcher.plot.listDataItems()[0].getData()
    assert (c3[-1], mass_kg[-1]) == pytest.approx((10, 2213.33))
    user.choose(panel.engine.models, "Constant")
    assert session.document.scenario.spacecraft.thrust_n == 0.3
    user.do("undo")
    assert session.document.scenario.thruster.thrust_mn == (0, 30)


def test_bennu_runs_and_shows_its_stay_return_power_and_totals(user):
    window, session = user.window, user.session
    open_example(user, "Bennu")
    user.type(window.search.forms["beam"].fields["passes"], "1")
    user.do("run")
    user.until(lambda: not session.busy)
    user.look_at("Tree")
    assert len(window.tree.plot.stays.getData()[0]) and len(window.tree.plot.returns.getData()[0])
    session.results.show(user.verified[0])
    user.settle()
    assert user.verified[0].tour.itinerary.final_mass_kg == pytest.approx(2177.2, abs=0.1)
    _, back = window.legs.table.texts()
    assert "return" in back and float(back[-1]) >= 730
    assert "C3 3.4" in window.legs.totals.text() and "28.5°" in window.legs.warning.text()
    assert {"stay", "return"} <= set(window.space.canvas.picture.scene.layers)
    user.look_at("Plots")
    user.click(window.histories.sets["Power"])
    assert window.histories.plots["Power (kW)"].isVisible()
    assert window.histories.limit.getData()[1].max() == pytest.approx(0.9 * 2 * 0.0934, rel=1e-3)


def test_a_sample_return_by_hand(user):
    builder = user.window.commands.builder
    open_example(user, "Bennu")
    user.do("new_draft")
    for _ in range(2):
        user.settle()
        user.click_row(user.window.build.options, 0)
        user.do("add_visit")
    user.settle()
    assert [event.kind for event in builder.draft.events] == [Kind.LAUNCH, Kind.RENDEZVOUS, Kind.RETURN]
    user.do("optimise_draft")
    user.until(lambda: not user.session.busy)
    assert user.session.results.current.status == "verified"


@pytest.mark.parametrize(("word", "score"), [("Vesta", 1), ("Solar tour", 10)])
def test_the_other_examples_fly(user, word, score):
    open_example(user, word)
    user.do("optimise_mass")
    user.until(lambda: not user.session.busy)
    assert [result.tour.score for result in user.verified] == [score]


def test_tables_are_fitted_and_impossible_figures_refused(user):
    panel, session = user.window.scenario, user.session
    user.look_at("Scenario")
    user.answers += ["1.2 60 4\n2.5 110 6\n3.8 160 8", "0 1000\n10 2000", "0 3035\n10 2425\n20 1880"]
    user.click(panel.engine.paste_button)
    assert session.document.scenario.thruster.rule == "fewest"
    assert user.until(lambda: panel.engine.points[0].getData()[1] is not None)
    assert panel.engine.points[0].getData()[1].tolist() == [60, 110, 160]
    user.type(panel.forms["thruster"].fields["thrust_mn"], "0, 100")
    assert "efficiency" in panel.forms["thruster"].problem.text()
    panel.forms["thruster"].revert()
    user.click(panel.launcher.paste_button)
    assert "mass must fall" in panel.launcher.problem.text()
    user.click(panel.launcher.paste_button)
    assert session.document.scenario.launcher.most_c3_km2_s2 == 20
    assert "3 points" in panel.launcher.fit_note.text()


def test_a_project_with_impossible_figures_opens_and_says_so(user, tmp_path):
    session, path = user.session, tmp_path / "slip.gtoc5"
    slipped = replace(session.document.scenario, launcher=Launcher((3035, 2425, 1880)))
    session.editor.edit_scenario("As it was stored", slipped)
    user.answers += [path, path]
    user.do("save")
    user.until(lambda: any("Saved" in line for line in session.log.lines))
    user.do("open")
    user.until(lambda: any("lifts more at a C3" in line for line in session.log.lines), 20)
    assert session.document.scenario.launcher == slipped.launcher
