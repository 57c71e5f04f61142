"""Margins, geometry, the review and missed thrust, in the window."""

import pytest

from engine.formats.shipped import examples
from gtoc5_gui.state.snapshot import read_snapshot


def test_shares_are_typed_in_percent_and_one_action_fills_in_the_usual(user):
    form, session = user.window.scenario.forms["spacecraft"], user.session
    user.look_at("Scenario")
    user.type(form.fields["duty_cycle"], "85 %")
    assert session.document.scenario.spacecraft.duty_cycle == 0.85
    user.type(form.fields["propellant_margin"], "150")
    assert "from 0 to 100%" in form.problem.text()
    form.revert()
    user.do("usual_margins")
    assert [form.fields[name].text() for name in ("duty_cycle", "propellant_margin")] == ["85", "10"]
    assert session.document.scenario.mission.most_declination_deg == 28.5
    user.do("undo")
    assert session.document.scenario.spacecraft.propellant_margin == 0


def test_a_tour_is_reviewed_and_its_outages_are_tried_shown_exported_and_kept(user, tmp_path):
    window, session = user.window, user.session
    user.do(f"example_{next(n for n, each in enumerate(examples()) if 'margins' in each.title)}")
    user.settle()
    user.do("optimise_mass")
    user.finish()
    planned = session.results.current
    assert "Declination ≤ 28.50°" in window.legs.totals.text() and "conjunction" in window.legs.warning.text()
    user.click(window.legs.geometry_button)
    _, departure, home = window.legs.table.texts()
    assert departure[1] == "departure" and departure[7] == "⚠ 3.4" and home[-1] == "12.593"
    user.look_at("Plots")
    user.click(window.histories.sets["Geometry"])
    assert window.histories.plots["Sun-Earth-craft (°)"].isVisible()
    assert len(window.histories.shadings[-1].spans) == len(window.space.timeline.slider.spans) == 2
    user.look_at("Review")
    assert window.review.tables["Mass budget"].texts()[2][:2] == ["− Adapter", "30.0"]
    assert window.review.tables["Limits"].texts()[0][3] == "binds"

    window.outages.boxes["count"].setValue(3)
    user.choose(window.outages.objective, "Recover for least time")
    user.do("outages")
    assert session.runner.job.problem.scoring.objective == "time"
    user.finish()
    first, _, last = session.library.outages
    assert session.results.current is planned and not last.is_recovered
    assert "no recovery was found for 1 of 3" in window.outages.worst.text()
    plot = window.outages.plots["delay_days"]
    user.click(plot.viewport(), plot.to_pixel(first.start_mjd, first.delay_days).toPoint())
    assert session.results.current.tour is first.tour and session.clock.mjd == first.start_mjd
    assert window.outages.figure().subtitle == window.outages.worst.text()
    user.do("export_outages", tmp_path)
    user.settle()
    assert (tmp_path / "outages/01-solution.txt").is_file()
    user.do("save", tmp_path / "kept.gtoc5")
    user.settle()
    session.reset(read_snapshot(tmp_path / "kept.gtoc5"))
    assert [(each.text, bool(each.tour)) for each in session.library.outages[::2]] == [
        (first.text, True),
        (last.text, False),
    ]

    session.results.show(session.results.all[0])
    user.do("replan")
    user.confirm(mjd="2030-01-01")
    assert "choose a date within it" in user.dialog.form.problem.text()
    user.confirm(mjd="2021-03-27", coast_days=5)
    user.finish()
    assert session.results.current.tour.itinerary.final_mass_kg == pytest.approx(1975.2, abs=0.2)
