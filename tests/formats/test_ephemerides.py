"""The files that other tools interpolate, against the solution as SciPy flies it."""

from dataclasses import replace

import erfa
import numpy as np
import oem
import pytest
import spiceypy
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator

from engine.formats.oem import gmat_oem_text
from engine.formats.solution import solution_text
from engine.formats.spk import SPACECRAFT_ID, spk_bytes
from engine.formats.time_scales import utc_texts
from engine.problem.tour import MASS, MJD, THRUST, Trajectory
from engine.system import plain_name

MU, AU_KM, EXHAUST_M_S = 1.32712440018e11, 1.49597870691e8, 3000 * 9.80665


def flown(row, days):
    """The row `days` later."""

    def rates(_, y):
        gravity = -MU * y[:3] / np.linalg.norm(y[:3]) ** 3
        return [*y[3:6], *(gravity + row[THRUST] / 1000 / y[6]), -np.linalg.norm(row[THRUST]) / EXHAUST_M_S]

    end = solve_ivp(rates, (0, days * 86400), row[1 : MASS + 1], "DOP853", rtol=1e-13, atol=1e-12).y[:, -1]
    return np.array([row[MJD] + days, *end, *row[THRUST]])


@pytest.fixture(params=["the sample", "a light craft at 0.12 AU"])
def tour(request, sample_tour):
    if request.param == "the sample":
        return sample_tour
    rows = [np.array([60000.25, 0.3 * AU_KM, 0, 0, -42, 40, 9, 500, 0.3, 0, 0])]
    for days in [1] * 20 + [1e-4]:
        rows.append(flown(rows[-1], days))
        rows[-1][THRUST] *= -1
    return replace(sample_tour, trajectory=Trajectory((np.array(rows[:2]), np.array(rows[1:]))))


def moments(rows):
    """Rows as they are at, and between, those of a phase."""
    for row, days in list(zip(rows, np.diff(rows[:, MJD]), strict=False))[:: 1 + len(rows) // 30]:
        yield from (flown(row, share * days) for share in (1e-6, 0.06, 0.27, 0.5, 0.81))
    yield from rows[[0, -1]]


def test_spice_reads_the_kernel_within_a_kilometre(problem, tour, tmp_path):
    (path := tmp_path / "trajectory.bsp").write_bytes(spk_bytes(problem, tour))
    with spiceypy.KernelPool(name := plain_name(str(path))):
        assert len(spiceypy.spkcov(name, SPACECRAFT_ID)) == 2  # the ends of one span
        for row in (row for rows in tour.trajectory.phases for row in moments(rows)):
            state, _ = spiceypy.spkgeo(SPACECRAFT_ID, (row[MJD] - 51544.5) * 86400, "ECLIPJ2000", 10)
            assert np.linalg.norm(state[:3] - row[1:4]) < 0.1
            assert np.linalg.norm(state[3:] - row[4:7]) < 1e-4


def test_the_file_for_gmat(problem, tour, tmp_path):
    """GMAT's limits are those of its CCSDSEMReader and CCSDSEMSegment."""
    (path := tmp_path / "gmat.oem").write_text(text := gmat_oem_text(problem, tour))
    assert text.startswith("CCSDS_OEM_VERS = 1.0\n") and "COMMENT" not in text.partition("CREATION_DATE")[2]
    to_ecliptic = erfa.rx(erfa.obl80(2451545.0, 0), np.eye(3))
    for segment, rows in zip(
        oem.OrbitEphemerisMessage.open(path).segments, tour.trajectory.phases, strict=True
    ):
        keys = "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "INTERPOLATION", "INTERPOLATION_DEGREE"
        assert [segment.metadata[key] for key in keys] == ["Sun", "ICRF", "UTC", "LAGRANGE", 7]
        lines = (
            text.split("META_STOP\n\n")[1 + (rows is tour.trajectory.phases[1])].split("\n\n")[0].splitlines()
        )
        positions = np.array([line.split()[1:4] for line in lines], float) @ to_ecliptic.T
        ends = [segment.metadata[key].tt.mjd for key in ("START_TIME", "STOP_TIME")]
        assert ends == pytest.approx(rows[[0, -1], MJD], abs=0.002 / 86400, rel=0)  # TT is that near to TDB
        days = np.linspace(0, rows[-1, MJD] - rows[0, MJD], len(lines))
        for row in moments(rows):
            near = np.argsort(np.abs(days - (at := row[MJD] - rows[0, MJD])))[:8]
            assert np.linalg.norm(BarycentricInterpolator(days[near], positions[near])(at) - row[1:4]) < 5


def test_utc_keeps_the_leap_second():
    """TDB was 68.184 s ahead of UTC until the end of 2016, and then 69.184 s."""
    texts = utc_texts(57754.0, np.array([67.685, 68.685, 69.685]) / 86400)
    assert [text[:21] for text in texts] == [
        "2016-12-31T23:59:59.5",
        "2016-12-31T23:59:60.5",
        "2017-01-01T00:00:00.5",
    ]


def test_the_solution_says_how_thrust_is_held(problem, sample_tour):
    header = solution_text(problem, sample_tour).partition("# PHASE")[0]
    assert "held constant, fixed in the inertial frame, until the next row" in header
