import pytest

from engine.errors import UserError
from engine.methods.paper.first_leg.survey_file import read_launches, write_launches


def test_layout_is_unchanged(problem, samples, tmp_path):
    surveyed = read_launches(samples / "launches.csv", problem)
    assert [(found.body, found.windows[0].days) for found in surveyed] == [(1712, 53.878561), (4893, 101.2)]
    write_launches(tmp_path / "copy.csv", problem, surveyed)
    assert (tmp_path / "copy.csv").read_bytes() == (samples / "launches.csv").read_bytes()


def test_saved_by_other_programs(problem, samples, resaved):
    path = samples / "launches.csv"
    assert read_launches(resaved(path), problem) == read_launches(path, problem)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("101.200000", "NaN", "line 3: 'NaN' is not a finite number"),
        ("60.500000", "-1", "line 3: propellant_kg is -1"),
        ("59062.800000", "2040-01-01", "line 3: launch_mjd is 2040-01-01"),
        ("4893", "9999", "line 3: there is no asteroid '9999'"),
        ("days", "hours", "lacks the columns days"),
    ],
)
def test_mistakes_are_named(problem, samples, write, old, new, cause):
    with pytest.raises(UserError, match=cause):
        read_launches(write((samples / "launches.csv").read_text().replace(old, new)), problem)
