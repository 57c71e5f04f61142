"""Targets' sizes and types, conditions on them, and values from them."""

import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.errors import UserError
from engine.formats import records
from engine.formats.catalogues.reader import read_catalogue, write_catalogue_csv
from engine.problem.conditions import sifted

TABLE = """full_name,H,diameter,albedo,spec_B,rot_per,condition_code,Science value,note,epoch,a,e,i,om,w,ma
433 Eros (A898 PA),10.39,16.84,0.25,S,5.27,0,3,=visited,2461000.5,1.458121,0.2228,10.83,304.27,178.93,310.55
162173 Ryugu (1999 JU3),19.5,,0.045,Cg,7.63,0,5,,2461000.5,1.190912,0.1911,5.87,251.29,211.61,270.66
(2001 CC21),18.7,,,Sq,,1,,,2461000.5,1.032123,0.2193,4.81,75.48,179.52,10.5
,,,,,,9,1.5,faint,2461000.5,1.012345,0.02,0.5,30.27,17.92,31.55
"""


@pytest.fixture
def catalogue(write):
    return read_catalogue(write(TABLE, "targets.csv")).catalogue


def test_a_missing_diameter_is_estimated_and_marked(catalogue):
    """1329 km · 10^(−H/5) / √albedo; with 0.14 where the albedo is not known."""
    assert catalogue.facts["diameter"][:3] == pytest.approx([16.84, 0.7887, 0.6463], rel=1e-3)
    assert [catalogue.fact_text("diameter", row) for row in range(4)] == ["16.8 km", "≈790 m", "≈650 m", ""]
    assert [catalogue.short_label(body) for body in (1, 2, 4)] == ["433 Eros", "162173 Ryugu", "#4"]


def test_columns_survive_a_project_and_a_table_and_no_estimate_comes_back_as_measured(catalogue, write):
    write_catalogue_csv(stream := io.StringIO(), catalogue, whole=True)
    assert ",'=visited" in stream.getvalue()
    for again in (
        records.catalogue_from_bytes(records.catalogue_to_bytes(catalogue)),
        read_catalogue(write(stream.getvalue())).catalogue,
    ):
        for key in catalogue.facts:
            assert [again.fact_text(key, row) for row in range(4)] == [
                catalogue.fact_text(key, row) for row in range(4)
            ]


def test_decimal_commas_and_metres(write):
    text = (
        TABLE.replace(",", ";")
        .replace(".", ",")
        .replace("diameter", "Diameter (m)")
        .replace("16,84", "16840")
    )
    assert (
        read_catalogue(write(text)).catalogue.facts_text(1)
        == "H 10.39, diameter 16.8 km, albedo 0.25, type S, spin 5.27 h, U 0"
    )


@pytest.mark.parametrize(
    ("condition", "ids"),
    [
        ("H < 22 and i < 10", [2, 3]),
        ("diameter > 700 m", [1, 2]),
        ("not H < 19", [2]),  # what is not known passes neither way
        ("H < 11 OR U ≥ 9", [1, 4]),
        ('type = "s*"', [1, 3]),
        ("type in (Cg, S) and 1.1 < a <= 1.3", [2]),
        ("`Science value` * 2 > 5 and q < 1", [2]),
        ("rot_per < 400 min", [1]),
        ("note != faint", [1]),
    ],
)
def test_conditions(catalogue, condition, ids):
    assert catalogue.ids[sifted(catalogue, condition).passes].tolist() == ids


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("colour < 3", "no column 'colour'; choose from"),
        ("H <", "missing or out of place"),
        ("H", "a comparison is missing"),
        ("H < 22,5", "decimal point"),
        ("type > 3", "type is text"),
        ("i < 10 km", "needs a column of that kind"),
        ("print(H) < 3", "something other than a column"),
        ("H.real < 3", "cannot be read"),
    ],
)
def test_a_slip_is_named(catalogue, condition, cause):
    with pytest.raises(UserError, match=cause):
        sifted(catalogue, condition)


WORDS = [
    "H",
    "i",
    "name",
    "and",
    "or",
    "not",
    "in",
    "(",
    ")",
    ",",
    "<",
    "=",
    "-",
    "*",
    "/",
    "0",
    "1e999",
    "'S'",
    "9 m",
]


@given(st.lists(st.sampled_from(WORDS), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_is_a_condition_or_a_clear_error(problem, condition):
    catalogue = replace(problem.catalogue.take(np.arange(3)), properties={"H": np.array([1.0, np.nan, 3.0])})
    try:
        assert sifted(catalogue, condition).passes.shape == (3,)
    except UserError as error:
        assert str(error).startswith("in the condition")


def test_a_condition_and_values_limit_the_targets_and_give_the_score(write):
    path = write(TABLE, "targets.csv")
    problem = engine.load_problem(None, path, where="i < 10", values="science_value")
    assert problem.catalogue.ids[problem.target_rows].tolist() == [2, 4]  # 3 has no value
    assert (
        problem.score(problem.launch.start(60000).meeting(2, 60100).passing(2, 60200).meeting(4, 60300))
        == 5.3
    )
    with pytest.raises(UserError, match=r"no asteroid of targets\.csv has H < 1; ease"):
        engine.load_problem(None, path, where="H < 1")
    with pytest.raises(UserError, match="holds text"):
        engine.load_problem(None, path, values="type")


@pytest.mark.parametrize(
    "name",
    [
        "lowell-astorb.dat",
        "neocc-keplerian.ke1",
        "neows-browse.json",
        "names-mpc.dat",
        "names-jpl-numbr.txt",
        "orbfit-one-line.cat",
    ],
)
def test_each_layout_keeps_its_magnitudes(shared, name):
    assert 3 < np.nanmedian(read_catalogue(shared / "data/catalogues" / name).catalogue.facts["H"]) < 30
