import csv
from dataclasses import replace

import erfa
import numpy as np
import oem
import pypdf
import pytest

from engine.api import export_all
from engine.astro.dates import iso_date
from engine.errors import UserError
from engine.formats import legs
from engine.formats.export import FILES
from engine.formats.shipped import examples
from engine.formats.solution import read_solution
from engine.problem.tour import MASS, MJD, Tour

NAME = "=1+1 <b>x & Ω"


@pytest.fixture(scope="module")
def exported(problem, sample_tour, tmp_path_factory):
    """An export in which every name is awkward."""
    catalogue = replace(problem.catalogue, names=[NAME] * len(problem.catalogue), title="<i>mine\n1 2 3")
    folder = tmp_path_factory.mktemp("export")
    export_all(folder, replace(problem, catalogue=catalogue), sample_tour)
    return folder


def test_names_cannot_leave_their_comments(exported, sample_tour):
    assert sorted(path.name for path in exported.iterdir()) == sorted(FILES)
    rows = np.loadtxt(exported / "solution.txt", encoding="utf-8")
    assert np.array_equal(rows, np.concatenate(sample_tour.trajectory.phases))
    assert len(read_solution(exported / "solution.txt").phases) == 2


def test_report_has_what_the_competition_asked_for(exported, problem, sample_tour):
    pages = pypdf.PdfReader(exported / "report.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    itinerary = sample_tour.itinerary
    expected = [NAME, "<i>mine", "J = 1", "low-thrust optimisation", f"{itinerary.flight_days:.2f} days"]
    expected.append(f"v∞ = {sample_tour.verdict.encounters[0].speed_km_s:.4f} km/s")
    for event in itinerary.events:
        expected += [iso_date(event.mjd), f"{event.mass_kg:.2f}"]
    expected += [f"{leg.thrust_days:.1f}" for leg in legs.legs(problem, sample_tour)]
    assert [fact for fact in expected if fact not in text] == []
    assert len(pages[0].images) == 1


def test_legs_file(exported, sample_tour):
    with open(exported / "legs.csv", encoding="utf-8") as stream:
        first, second = csv.DictReader(stream)
    assert (first["from_name"], first["to_name"], first["state"]) == ("Earth", f"'{NAME}", "verified")
    assert float(first["end_mass_kg"]) == pytest.approx(sample_tour.trajectory.phases[0][-1, MASS], abs=1e-4)
    assert float(first["end_mass_kg"]) - float(second["start_mass_kg"]) == pytest.approx(40)
    full_thrust_days = (4000 - float(first["end_mass_kg"])) * 3000 * 9.80665 / 0.3 / 86400
    assert float(first["thrust_days"]) == pytest.approx(full_thrust_days, rel=0.02)


def test_ephemeris_is_read_by_another_library(exported, sample_tour):
    segments = oem.OrbitEphemerisMessage.open(exported / "trajectory.oem").segments
    to_ecliptic = erfa.rx(erfa.obl80(2451545.0, 0), np.eye(3))
    for segment, rows in zip(segments, sample_tour.trajectory.phases, strict=True):
        assert [segment.metadata[key] for key in ("CENTER_NAME", "REF_FRAME")] == ["SUN", "ICRF"]
        for state, row in zip(segment.states, rows, strict=True):
            assert (state.epoch.scale, state.epoch.mjd) == ("tdb", pytest.approx(row[MJD], abs=1e-10, rel=0))
            assert to_ecliptic @ state.position == pytest.approx(row[1:4], abs=1e-6, rel=0)
            assert to_ecliptic @ state.velocity == pytest.approx(row[4:7], abs=1e-12, rel=0)
    launch = next(iter(segments[0].states))
    earth_km = erfa.epv00(launch.epoch.jd1, launch.epoch.jd2)[0]["p"] * erfa.DAU / 1000
    assert np.linalg.norm(launch.position - earth_km) < 5e5  # the competition's Earth is a Kepler orbit


def test_earlier_results_are_not_replaced_unasked(problem, sample_tour, samples, tmp_path):
    (tmp_path / "solution.txt").write_bytes((samples / "solution.txt").read_bytes())
    (tmp_path / "legs.csv").write_text("mine")
    with pytest.raises(UserError, match=r"earlier result \(legs.csv\)"):
        export_all(tmp_path, problem, sample_tour)
    assert (tmp_path / "legs.csv").read_text() == "mine"
    assert len(export_all(tmp_path, problem, sample_tour, overwrite=True)) == len(list(tmp_path.iterdir()))


def test_a_failed_export_replaces_nothing(problem, sample_tour, tmp_path):
    (tmp_path / "solution.txt").write_text("mine")
    (tmp_path / "report.pdf").mkdir()
    with pytest.raises(UserError, match=r"report\.pdf"):
        export_all(tmp_path, problem, sample_tour, overwrite=True)
    assert (tmp_path / "solution.txt").read_text() == "mine"
    assert len(list(tmp_path.iterdir())) == 2


def test_legs_of_an_estimate(problem):
    jpl = next(example for example in examples() if example.path.name == "jpl_18.csv")
    rows = legs.legs(problem, Tour(jpl.itinerary(), 18, "example"))
    assert [leg.end.body for leg in rows if leg.delayed] == [5884, 4028]
    assert (rows[0].start_label, rows[0].end_label, rows[0].event_text) == ("Earth", "2001 GP2", "rendezvous")
    assert rows[0].days == pytest.approx(88.84) and rows[0].total_years == pytest.approx(88.84 / 365.25)
    assert rows[0].end_mass_kg is rows[0].thrust_days is rows[0].delta_v_km_s is None
