"""Gravity assists in the window."""

import numpy as np

from engine.formats.shipped import examples
from gtoc5_gui.state.snapshot import read_snapshot
from gtoc5_gui.views.space.close_up import HYPERBOLA
from gtoc5_gui.views.space.scene import TURN, Frame
from tests.missions.assist_missions import MARS


def open_dawn(user):
    user.do(f"example_{next(n for n, each in enumerate(examples()) if each.title == 'Like Dawn')}")
    user.settle()


def test_planets_are_ticked_and_need_their_sky(user):
    form, session = user.window.scenario.forms["assists"], user.session
    user.look_at("Scenario")
    form.fields["planets"].boxes["Mars"].click()
    assert "Kepler sky has no planet except the Earth" in form.problem.text()
    form.revert()
    form.fields["planets"].boxes["Earth"].click()
    assert session.document.scenario.assists.planets == ("Earth",)
    user.do("undo")
    assert not form.fields["planets"].boxes["Earth"].isChecked()


def test_one_asteroid_offers_assists(user):
    user.do("job_one")
    user.dialog.form.fields["planets"].boxes["Mars"].click()
    user.confirm(target="Eros")
    assert user.session.document.scenario.assists.planets == ("Mars",) and user.session.busy


def test_an_assist_is_a_node_and_has_figures_and_a_close_up(user, tmp_path):
    window, session = user.window, user.session
    open_dawn(user)
    assert window.space.frame.findText(Frame.CLOSE_UP) < 0
    user.do("optimise_mass")
    user.finish()
    assert TURN in window.space.canvas.picture.scene.layers
    user.look_at("Review")
    window.review.parts.setCurrentIndex(4)
    user.click_row(window.review.tables["Assists"], 0)
    user.settle()
    scene = window.space.canvas.picture.scene
    assert HYPERBOLA in scene.layers and scene.labels[0].text == "500 km above Mars"
    user.look_at("Tree")
    [x], [y] = window.tree.plot.planets.getData()
    assert 0 < x < 1
    user.click(window.tree.plot, window.tree.plot.to_pixel(x, y))
    user.settle()
    assert session.results.current.tour.itinerary.events[-1].body == MARS
    assert not window.act["search_on"].isEnabled() and window.space.frame.currentText() == Frame.INERTIAL
    user.do("save_as", path := tmp_path / "dawn.gtoc5")
    user.settle()
    assert [each.tour.itinerary.planets for each in read_snapshot(path).results] == [(MARS,)] * 2


def test_build_takes_an_assist_out_and_puts_one_in(user):
    builder, panel = user.window.commands.builder, user.window.build

    def from_the_menu(text):
        panel.assists.aboutToShow.emit()
        next(each for each in panel.assists.actions() if each.text().startswith(text)).trigger()
        user.settle()

    open_dawn(user)
    user.do("edit_by_hand")
    user.settle()
    from_the_menu("Remove the assist at Mars")
    assert not builder.draft.planets
    user.click_row(panel.visits, 0)
    from_the_menu("Pass Jupiter on the way to Vesta")
    assert "allows no assist at Jupiter" in user.alert
    from_the_menu("Pass Mars on the way to Vesta")
    assert builder.draft.planets_before(4) == (MARS,) and builder.draft.final_mass_kg > 870


def test_the_porkchop_leads_to_a_planet_and_the_list_on_from_it(user):
    builder, view = user.window.commands.builder, user.window.porkchop
    open_dawn(user)
    user.do("new_draft")
    user.look_at("Porkchop")
    user.type(view.target, "mars")
    user.until(lambda: builder.porkchop and builder.porkchop.finished)
    assert np.isfinite(builder.porkchop.delta_v_km_s).any()
    builder.choose_transfer(54375.0, 500.0)
    user.do("add_visit")
    user.settle()
    assert "ends with an assist" in builder.note
    builder.choose_target(builder.options[0].body)
    user.do("add_visit")
    user.settle()
    assert builder.draft.planets_before(4) == (MARS,) and not builder.note
