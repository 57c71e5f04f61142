"""What the releases stored and promised. 9cd1124 wrote `samples/released`, and 22f5442 wrote
`samples/released_22f5442`: never edit those.
"""

import json
import shutil
from pathlib import Path

import pytest

from engine.cli.main import build_parser
from engine.context import Notice, Progress, TourFound
from engine.formats.project import read_project
from engine.methods.by_hand.messages import NextTargets, Porkchop
from engine.methods.paper.first_leg.messages import LaunchWindows
from engine.methods.paper.genetic.messages import Generation
from engine.methods.paper.low_thrust.messages import StageResult
from engine.methods.paper.self_flyby.messages import SelfFlyby
from engine.methods.reach.rows import Reached, to_lists
from engine.methods.registry import Solve, search_of
from engine.methods.tree import Schedule, TreeNodes
from engine.problem.tour import State
from engine.service.checkpoint import read_checkpoint
from engine.service.client import Engine
from engine.service.messages import Outcome
from gtoc5_gui.state.snapshot import read_snapshot
from tests.methods.runs import run
from tests.service.toys import only, until
from tests.systems import with_pykep

RELEASED = Path(__file__).parent / "samples" / "released"
SECOND = RELEASED.with_name("released_22f5442")
CHECKPOINTS = RELEASED / "checkpoints"
FOLDERS = {each.name: each for release in (RELEASED, SECOND) for each in (release / "checkpoints").iterdir()}


@pytest.fixture(scope="module")
def engine():
    with Engine(workers=1) as engine:
        yield engine


@pytest.fixture
def resumed(engine, tmp_path):
    """`resumed(name)` is all that the engine says as it takes a sample to its end."""

    def resume(name):
        folder = shutil.copytree(FOLDERS[name], tmp_path / name)
        before = read_checkpoint(folder)
        assert not before.finished
        engine.submit(before.job, folder, resume=True)
        heard = until(engine)
        assert heard[-1].outcome is Outcome.COMPLETED and read_checkpoint(folder).finished
        return heard

    return resume


def saved(name):
    return json.loads((FOLDERS[name] / "state.json").read_text())


def tours(heard):
    return [found.tour for found in only(TourFound, heard)]


def stages(heard):
    return " ".join(progress.stage for progress in only(Progress, heard))


def test_there_is_a_checkpoint_of_each_kind_of_job():
    jobs = [read_checkpoint(folder).job for folder in CHECKPOINTS.iterdir()]
    assert len(jobs) == 12 and len({type(job) for job in jobs}) == 10
    assert {search_of(job.settings).name for job in jobs if isinstance(job, Solve)} == {
        "beam",
        "branch-and-prune",
        "genetic",
    }
    assert all((job.problem.picks.excluded, len(job.problem.catalogue)) == ({5249}, 20) for job in jobs)


def test_a_beam_search_goes_on_with_its_second_pass(resumed):
    heard = resumed("beam")
    assert "Pass 2" in stages(heard) and "Pass 1" not in stages(heard) and "Pilot" not in stages(heard)
    weighed = int(only(Notice, heard)[-1].text.split()[1])
    assert weighed >= saved("beam")["beam"]["archive"]["counts"][0] > 0


def test_branch_and_prune_goes_on_from_its_open_branches(in_child):
    state = saved("branch-and-prune")
    job = read_checkpoint(CHECKPOINTS / "branch-and-prune").job
    heard = in_child(run, job, (TreeNodes, 3), {name: json.dumps(each) for name, each in state.items()})
    first, *later = heard.of(TreeNodes)
    assert not heard.error and first.counts.tolist() == [*state["branch and prune"]["counts"], 0]
    assert heard.of(Schedule)[0].visits == 8
    assert any(set(batch.nodes["parent"]) & set(first.nodes["id"]) for batch in later)


def test_the_genetic_algorithm_goes_on_with_its_population(resumed):
    heard = resumed("genetic")
    assert "launches" not in stages(heard) and {each.run for each in only(Generation, heard)} == {1, 2}
    assert min(each.number for each in only(StageResult, heard)) > saved("genetic")["finalists"]["count"]


@with_pykep
def test_a_survey_of_first_legs_keeps_its_results(resumed):
    first, second, third = only(LaunchWindows, resumed("first-legs"))
    assert (first.body, second.body, third.body, first.objective) == (1712, 6259, 5029, "time")
    window = first.windows[0]
    assert (window.launch_mjd, window.days) == (59127.19979511913, 54.062895948649384)
    assert (window.propellant_kg, window.excess_speed_km_s) == (47.63140707362527, 2.489925548368136)


@with_pykep
def test_a_survey_of_self_flybys_keeps_its_results(resumed):
    first, *others = only(SelfFlyby, resumed("self-flybys"))
    assert [each.body for each in others] == [5029, 6259, 4893, 2579]
    assert (first.body, first.mass_kg, first.start_mjd) == (1712, 4000, 58980.69055090277)
    assert (first.days, first.delta_v_km_s) == (118.19317194345058, 0.7380197735412659)


def test_the_way_back_to_low_thrust_skips_what_is_done(resumed):
    heard = resumed("low-thrust")
    assert {each.number for each in only(StageResult, heard)} == {2}
    assert [tour.state for tour in tours(heard)] == [State.VERIFIED]


@pytest.mark.parametrize(
    ("name", "state", "score"),
    [
        ("chemical", "estimated", 2),
        ("optimise", "verified", 1),
        ("verify", "verified", 0.2),
        ("estimate", "estimated", 1),
    ],
)
def test_a_job_without_saved_state_starts_again(resumed, name, state, score):
    assert [(tour.state, tour.score) for tour in tours(resumed(name))] == [(state, score)]


def test_the_hand_builders_jobs_start_again(resumed):
    (targets,), (porkchop,) = only(NextTargets, resumed("next-targets")), only(Porkchop, resumed("porkchop"))
    assert targets.options and 5249 not in [option.body for option in targets.options]
    assert (porkchop.target, porkchop.model) == (1712, "lambert") and (porkchop.delta_v_km_s > 0).any()


def test_a_project_keeps_each_methods_parameters():
    snapshot = read_snapshot(RELEASED / "methods.gtoc5")
    document, stored = snapshot.document, read_project(RELEASED / "methods.gtoc5").settings["methods"]
    assert len(stored) == 3 and stored["beam"]["width"] == 5000
    for method, values in stored.items():
        assert values.items() <= document.settings[method].to_dict().items()
    assert (document.method, document.budget.minutes, document.budget.seed) == ("genetic", 9, 3)
    assert len(document.draft.events) == 3 and {
        result.run.details["method"] for result in snapshot.results
    } == set(stored)


def test_a_solar_powered_search_goes_on_with_its_third_pass_and_its_tours(resumed):
    before, heard = read_checkpoint(FOLDERS["solar-beam"]), resumed("solar-beam")
    problem, archive = before.job.problem, saved("solar-beam")["beam"]["archive"]
    assert problem.propulsion.is_solar and problem.picks.excluded == {5249}
    assert "Pass 3" in stages(heard) and "Pass 2" not in stages(heard)
    best = max(problem.rank(found.tour) for found in before.found if found.tour.state is State.VERIFIED)
    assert best == tuple(archive["ranks"][0])
    assert int(only(Notice, heard)[-1].text.split()[1]) >= archive["counts"][0] > 0


def test_a_survey_of_reach_keeps_its_rows_and_adds_the_rest(resumed):
    first, *later = only(Reached, resumed("reach"))
    assert to_lists(first.rows) == saved("reach")["reach 0"]
    ids = [body for batch in (first, *later) for body in batch.rows["id"].tolist()]
    problem = read_checkpoint(FOLDERS["reach"]).job.problem
    assert later and sorted(ids) == problem.catalogue.ids[problem.target_rows].tolist()


def test_a_project_of_format_2_keeps_its_runs_tours_and_survey(judge):
    snapshot = read_snapshot(SECOND / "solar.gtoc5")
    runs = [(run.title, run.journal.resumable) for run in snapshot.runs]
    assert runs == [("Reach 1", False), ("Beam search 1", True), ("Least time 1", False)]
    assert len(snapshot.reach[0].rows) == 149 and snapshot.runs[1].journal.tree.counts.sum() > 0
    assert {(r.name, r.notes) for r in snapshot.results} == {("", ""), ("Baseline", "For the review")}
    assert sorted(result.tour.score for result in snapshot.results) == [2, 3, 3]
    for result in snapshot.results:
        again = judge(result.problem, result.tour.trajectory)
        assert again.state is State.VERIFIED and again.itinerary == result.tour.verdict.itinerary


@pytest.mark.parametrize("release", [RELEASED, SECOND], ids=lambda folder: folder.name)
def test_every_flag_is_still_there(release):
    commands = build_parser()._subparsers._group_actions[0].choices
    for command, flag, *choices in map(str.split, (release / "flags.txt").read_text().splitlines()):
        action = commands[command]._option_string_actions[flag]
        assert not choices or set(choices[0].split("|")) <= set(map(str, action.choices))
