"""The paper's studies in the window, on the real engine."""

from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from engine.astro.orbits import A
from engine.methods.paper.genetic.messages import Generation
from engine.problem.tour import State
from gtoc5_gui.studies.genetic import averaged
from tests.methods.paper.test_genetic import BEST
from tests.systems import with_pykep


def open_study(user, title, **settings):
    user.do("studies")
    tabs = user.window.studies.tabs
    [index] = [index for index in range(tabs.count()) if tabs.tabText(index).startswith(title)]
    tabs.setCurrentIndex(index)
    user.pause(0.1)
    study = tabs.currentWidget()
    for name, value in settings.items():
        user.type(study.form.fields[name], str(value))
    return study


def run(user, study, button, done):
    user.click(study.buttons[button])
    user.until(lambda: not user.session.busy and done())


def reopen(user, folder):
    user.do("save_as", folder / "studies.gtoc5")
    user.settle()
    user.do("new")
    user.open(folder / "studies.gtoc5")


@with_pykep
def test_first_legs_are_ranked_saved_and_searched_from(user, tmp_path):
    study, session = (
        open_study(user, "First leg", attempts=2, windows=2, hops=0, longest_days=300),
        user.session,
    )
    user.click(study.buttons["Run selection"])
    assert "selection is empty" in user.alert
    session.selection.select([5029, 1, 1712])
    table = study.tables["time"]
    run(user, study, "Run selection", lambda: len(table.texts()) == 3)
    assert [row[:2] for row in table.texts()] == [
        ["1", "2001 GP2"],
        ["2", "2007 XB23"],
        ["–", "14790 Beletskij"],
    ]
    assert [float(text) for text in table.texts()[0][2:]] == pytest.approx([87.47, 53.88], abs=0.05)
    user.click_row(table, 2)
    assert "thrust limit of 0.3 N" in study.windows.empty_text

    user.answers += [tmp_path / "launches.csv"] * 2
    user.click(study.buttons["Save…"])
    ranked = table.texts()
    session.surveys.set([])
    user.until(lambda: not table.texts())
    user.click(study.buttons["Open…"])
    user.until(lambda: table.texts() == ranked[:2])

    user.click_row(table, 1)
    assert study.windows.texts()[0][1] == "2024-12-12"
    user.click(study.buttons["Search from these"])
    assert [start.visited for start in session.runner.job.starts] == [(5029,), (5029,)]


@with_pykep
def test_self_flybys_lie_under_the_bound_and_a_click_picks_one(user):
    study = open_study(user, "Self-fly-by", attempts=1, hops=0)
    assert "149.0 d and 0.966 km/s" in study.model_text.text()
    user.session.selection.select([1712, 100])
    run(user, study, "Run selection", lambda: "2 of 2 asteroids take less" in study.model_text.text())
    key = A, "days"
    x, days = study.clouds[key].getData()
    assert x == pytest.approx([1.038, 2.143], abs=1e-3) and (days < study.bounds[key].value()).all()
    user.click(study.plots[key], study.plots[key].to_pixel(x[1], days[1]))
    user.until(lambda: study.picked_text.text().startswith("1990 TR"))
    assert user.session.selection.bodies == (100,) and study.true_path.getData()[0][-1] == days[1]


@with_pykep
def test_surveys_are_saved_with_the_project_and_go_on_from_there(start, tmp_path):
    path, quick = tmp_path / "surveys.gtoc5", {"attempts": 1, "hops": 0}
    with start() as user:
        user.session.selection.select([1712])
        legs = open_study(user, "First leg", **quick)
        run(user, legs, "Run selection", legs.tables["time"].texts)
        flybys = open_study(user, "Self-fly-by", **quick)
        run(user, flybys, "Run selection", flybys.picked_text.text)
        row, flyby = legs.tables["time"].texts()[0], flybys.picked_text.text()
        assert user.window.isWindowModified()
        user.do("quit", "Save", path)
        user.until(lambda: not user.window.isVisible())
    with start() as user:
        user.open(path)
        assert not user.window.isWindowModified()
        assert open_study(user, "Self-fly-by").picked_text.text() == flyby
        legs = open_study(user, "First leg", **quick)
        table = legs.tables["time"]
        assert table.texts() == [row]
        user.session.editor.mark([1712, 5029], "allowed")
        run(user, legs, "Run all", lambda: len(table.texts()) == 2)
        assert user.session.runner.job.done == (1712,)
        user.click(legs.buttons["Run all"])
        user.until(lambda: "surveyed already" in user.alert)

        both = table.texts()
        user.type(user.window.scenario.forms["spacecraft"].fields["thrust_n"], "0.4")
        assert "another scenario" in legs.captions["time"].text()
        user.session.selection.select([1712])
        run(user, legs, "Run selection", lambda: len(table.texts()) == 1)
        assert float(table.texts()[0][3]) < float(row[3])
        user.do("undo")
        assert table.texts() == both


@with_pykep
def test_a_study_leaves_a_stopped_search_able_to_resume(user, short_mission):
    user.do("run")
    search = user.session.runner.job
    user.until(lambda: user.verified)
    user.do("stop")
    user.until(lambda: not user.session.busy)
    user.session.selection.select([1712])
    study = open_study(user, "Self-fly-by", attempts=1, hops=0)
    run(user, study, "Run selection", study.picked_text.text)
    assert any(user.session.runs.unfinished.journal.folder.glob("tour-*.json"))
    user.do("resume")
    assert user.session.busy and user.session.runner.job is search


@with_pykep
def test_a_typed_sequence_is_costed_and_goes_back_to_low_thrust(user, tmp_path):
    chemical = open_study(user, "Chemical model")
    user.type(chemical.sequence, "1712, Vulcan")
    assert "Vulcan" in user.alert
    user.type(chemical.sequence, "2001 GP2, 4893, 1")
    user.until(lambda: not user.session.busy and chemical.total.text())
    assert [row[1] for row in chemical.table.texts()] == ["2001 GP2", "2007 UN12"]
    assert chemical.total.text().startswith("Estimated: J = 2 ") and "Beletskij" in chemical.total.text()

    stages = open_study(user, "Back to low thrust")
    run(user, stages, "Run estimates", lambda: "Precise integration 1 of 1" in stages.funnel.text())
    assert stages.table.texts() == [["1", "2.0", *["passed"] * 4, "2.0"]]
    assert user.verified[0].tour.itinerary.visited == (1712, 4893)
    user.click_row(stages.table, 0)
    assert "Joined legs: passed. 2 asteroids" in stages.details.text()

    before = chemical.table.texts(), chemical.total.text()
    open_study(user, "Chemical model")
    user.type(chemical.sequence, "1712, 4028")
    user.until(lambda: not user.session.busy and chemical.table.texts() != before[0])
    reopen(user, tmp_path)
    user.choose(user.window.runs, "Chemical model 1")
    assert (chemical.table.texts(), chemical.total.text()) == before


def test_the_three_searches_are_compared_and_figure_4_is_drawn(user, short_mission, tmp_path):
    session = user.session
    session.editor.mark(BEST, "allowed")
    for method in ("branch-and-prune", "genetic"):
        session.editor.set_settings(
            method, replace(session.editor.settings_for(method), optimised_launches=0)
        )
    session.editor.set_settings(
        "genetic", replace(session.editor.settings_for("genetic"), population=200, patience=3, runs=2)
    )
    comparison = open_study(user, "Comparison", minutes=10)
    user.click(comparison.buttons["Run all three"])
    user.until(lambda: comparison.records["beam"].best)
    user.click(comparison.buttons["Skip to the next"])
    user.until(lambda: not session.busy and len(comparison.table.texts()) == 3)
    assert len(comparison.records) == 3
    for record in comparison.records.values():
        (seconds, score), *_ = reversed(record.steps[State.VERIFIED])
        assert 0 < seconds <= record.cpu_seconds and score >= 1.2 and record.pairs

    genetic = open_study(user, "Genetic algorithm")
    assert genetic.tally.text().startswith("Best score of 2 runs")
    worst, mean, best = (curve.getData()[1] for curve in genetic.score_curves)
    assert (worst <= mean + 1e-9).all() and (mean <= best + 1e-9).all() and mean[-1] > mean[0]
    assert len(genetic.position_curves) >= 2
    user.choose(genetic.choice, "Run 2")
    user.until(lambda: len(genetic.score_curves[0].getData()[0]) == len(genetic.runs[2]))

    def shown():
        texts = [open_study(user, title).table.texts() for title in ("Comparison", "Back to low thrust")]
        return texts, open_study(user, "Genetic algorithm").tally.text()

    before = shown()
    reopen(user, tmp_path)
    assert shown() == before and all(before[0])
    for title in ("Branch and prune 1", "Genetic algorithm 1"):  # whichever of them has the best tour
        user.choose(user.window.runs, title)
        before = shown()
        reopen(user, tmp_path)
        assert shown() == before and session.runs.chosen.title == title
        assert open_study(user, "Back to low thrust").funnel.text().startswith(f"Survivors of {title}")
    open_study(user, "Genetic algorithm")
    assert np.array_equal(averaged(list(genetic.runs.values()))[1][:, 1], mean)
    user.click(user.window.studies.picture)
    user.confirm(tmp_path / "figure4.pdf")
    assert "Distinct asteroids" in " ".join(
        PdfReader(tmp_path / "figure4.pdf").pages[0].extract_text().split()
    )


def test_a_run_that_has_ended_counts_with_its_last_values():
    def generations(number, *scores):
        return [
            Generation(number, 10 * at, np.full(3, each), np.array([at])) for at, each in enumerate(scores)
        ]

    offspring, values = averaged([generations(1, 1, 3), generations(2, 1, 5, 9)])
    assert offspring.tolist() == [0, 10, 20]
    assert values[:, 0].tolist() == [1, 4, 6] and values[:, 3].tolist() == [0, 1, 1.5]
