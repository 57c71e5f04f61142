import numpy as np
import pytest

from engine.formats.shipped import examples


def test_catalogue_is_the_official_list(problem, shared):
    lines = (shared / "data" / "GTOC5-DATA.txt").read_text().splitlines()
    rows = [line.split(maxsplit=7) for line in lines if line.strip() and not line.startswith("#")]
    official = np.array([row[:7] for row in rows], dtype=float)
    assert np.array_equal(problem.catalogue.elements, official[:, [0, 1, 2, 3, 5, 4, 6]])


def test_bonus_goes_to_beletskij(problem):
    assert len(problem.catalogue) == 7075
    assert problem.catalogue.name(1) == "14790 Beletskij"
    assert problem.scoring.bonuses == {1: 1.5}


@pytest.mark.parametrize(
    ("file", "score", "days"), [("jpl_18.csv", 18, 5461.82), ("esa_16.csv", 16, 5181.81)]
)
def test_examples_have_their_published_results(problem, file, score, days):
    example = next(example for example in examples() if example.path.name == file)
    assert "doi:" in example.credit
    assert problem.score(example.itinerary()) == score
    assert example.itinerary().flight_days == pytest.approx(days)
