"""Tours of fly-bys in the window."""

from dataclasses import replace

from engine.formats.scenario import read_scenario
from engine.methods.flybys.settings import FlybySettings
from gtoc5_gui.state import templates
from gtoc5_gui.state.snapshot import read_snapshot
from tests.missions import flyby_missions


def test_the_rules_bring_their_search_and_the_job_sets_them(user):
    session = user.session
    session.editor.open_scenario("Open", read_scenario("gtoc4"))
    assert user.window.picker.method.currentText() == "Fly-by search"
    user.do("undo")
    assert session.document.method == "beam"
    base = templates.base_scenario(session, templates.PASS)
    rules = templates.scenario_of(
        replace(templates.template_of(base, "", ""), most_phase_deg=90, last=True), base
    )
    assert rules.has_lone_flybys and rules.flyby.most_phase_deg == 90 and rules.rendezvous.last
    session.editor.open_scenario("Open", rules)
    assert user.window.commands.builder.passing


def test_a_tour_is_found_and_one_click_adds_an_asteroid_along_the_way(user, tmp_path):
    window, session = user.window, user.session
    session.editor.open_scenario("Open", flyby_missions.short().scenario)
    session.editor.mark(range(1, 7076, 30), "allowed")
    session.editor.set_settings("flybys", FlybySettings(30, passes=1, improve=False))
    user.do("run")
    user.finish()
    found = session.results.current
    assert found.status == "verified" and len(found.tour.itinerary.passed) > 3
    session.editor.mark(range(1, 7076, 30), None)
    window.nearby.count.setValue(3)
    user.do("nearby")
    user.finish()
    table = window.nearby.table
    assert table.isVisible() and len(table.texts()) == 3 and table.texts()[0][-1] == "Add and fly"
    user.click(table.viewport(), table.visualRect(table.model().index(0, 7)).center())
    user.finish()
    assert session.results.current.status == "verified"
    assert session.results.current.tour.score == found.tour.score + 1
    user.do("export_nearby", tmp_path)
    user.settle()
    assert (tmp_path / "nearby" / "01-itinerary.csv").exists()
    user.do("save", path := tmp_path / "tour.gtoc5")
    user.settle()
    kept = [run.journal.findings.nearby for run in read_snapshot(path).runs if run.journal]
    assert session.library.nearby in kept


def test_build_offers_a_fly_by_as_a_kind_of_visit(user):
    window, builder = user.window, user.window.commands.builder
    user.session.editor.open_scenario("Open", flyby_missions.short(1500).scenario)
    user.look_at("Build")
    for kind in ("Fly-by", "Fly-by", "Rendezvous"):
        user.settle()
        user.choose(window.build.kind, kind)
        user.until(lambda: builder.options, 60)
        user.settle()
        user.click_row(window.build.options, 0)
        user.do("add_visit")
    user.settle()
    assert [each[3] for each in window.build.visits.texts()] == ["passed", "passed", "none"]
    user.click_row(window.build.visits, 1)
    user.do("remove_visit")
    user.settle()
    user.do("optimise_draft")
    user.finish()
    assert (user.session.results.current.status, user.session.results.current.tour.score) == ("verified", 1)
