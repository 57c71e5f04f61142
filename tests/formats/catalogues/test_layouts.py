"""Each sample in `samples/catalogues` holds the three orbits of `plain.csv`, in a service's layout."""

import csv
import datetime
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.errors import UserError
from engine.formats import workbook
from engine.formats.catalogues.reader import read_catalogue
from engine.formats.sniff import sniff

SAMPLES = Path(__file__).parents[2] / "samples" / "catalogues"
ORBITS = read_catalogue(SAMPLES.parent / "plain.csv").catalogue.elements
HEADER, ROW = "name,epoch,a,e,i,om,w,ma", ",".join(map(str, ORBITS[0]))
LAYOUTS = {  # the layout, the first name, and how far its digits leave the elements
    "astorb.dat": ("Lowell astorb", "433 Eros", 0),
    "gtoc3.txt": ("GTOC3 list", "Eros", 0),
    "gtoc4.txt": ("table", "433", 0),
    "gtoc7.txt": ("GTOC7 list", "Eros", 0),
    "gtoc11.txt": ("GTOC11 list", "", 0),
    "horizons_api.json": ("JPL Horizons", "433 Eros (A898 PA)", 0),
    "horizons_elements.txt": ("JPL Horizons", "433 Eros (A898 PA)", 1e-11),
    "horizons_vectors.txt": ("JPL Horizons", "433 Eros (A898 PA)", 1e-10),
    "jpl_comets.txt": ("JPL comets", "901P/Eros 1", 1e-5),
    "mpc_comets.json": ("Minor Planet Center comets", "901P/Eros 1", 1e-4),
    "mpc_comets.txt": ("Minor Planet Center comets", "901P/Eros 1", 1e-3),
    "neows.json": ("NeoWs", "433 Eros (A898 PA)", 0),
    "openorb.des": ("table", "(433)", 1e-7),
    "orbfit.cat": ("OrbFit", "433", 0),
    "orbfit.eq0": ("OrbFit", "433", 1e-10),
    "sbdb_lookup.json": ("JPL Small-Body Database lookup", "433 Eros (A898 PA)", 0),
    "sbdb_query.json": ("JPL Small-Body Database", "433 Eros (A898 PA)", 0),
}


def sample(name):
    return (SAMPLES / name).read_text()


def check(path, name):
    layout, first, error = LAYOUTS[name]
    file = read_catalogue(path)
    assert (sniff(path), file.layout, file.rejected) == ("catalogue", layout, ())
    assert file.catalogue.names[0].lower() == first.lower()
    assert file.catalogue.ids.tolist() == [
        1,
        2,
        15 if name in ("gtoc3.txt", "gtoc7.txt", "gtoc11.txt") else 3,
    ]
    assert file.catalogue.elements == pytest.approx(ORBITS, abs=error, rel=1e-15)
    assert ["GTOC11" in text for text in file.warnings] == [True] * (name == "gtoc11.txt")


def test_every_sample_is_listed():
    assert {path.name for path in SAMPLES.iterdir()} == LAYOUTS.keys()


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_as_other_programs_save_it(resaved, name):
    check(resaved(SAMPLES / name), name)


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("change", [str.lower, str.upper, str.strip, str.expandtabs])
def test_every_layout_in_other_letters_and_blanks(write, name, change):
    text = "\n".join(map(change, sample(name).splitlines()))
    check(write(text.replace("\\N", "\\n")), name)


def test_the_reference_lists(shared):
    folder = shared / "data" / "catalogues"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if row["outcome"] == "refuse":
            with pytest.raises(UserError, match=row["word"]):
                read_catalogue(folder / row["file"])
            continue
        file = read_catalogue(folder / row["file"])
        at = next(at for at, name in enumerate(file.catalogue.names) if row["name"] in name)
        assert (len(file.catalogue), file.rejected) == (int(row["count"]), ()), row
        assert file.catalogue.elements[at] == pytest.approx(
            np.array(list(row.values())[4:11], float), abs=1e-8
        )
        assert [row["word"] in text for text in file.warnings] == [True] * (row["outcome"] == "warn"), row


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (
            "horizons_elements.txt",
            "Sun (10)",
            "Solar System Barycenter (0)",
            "line 13: .*Barycenter.* the Sun",
        ),
        ("horizons_vectors.txt", "Sun (10)", "Earth (399)", "Earth.* the Sun"),
        ("horizons_vectors.txt", "BODY CENTER", "(user defined site)", "centre of the Sun"),
        ("horizons_vectors.txt", "GEOMETRIC", "APPARENT", "light time"),
        ("horizons_elements.txt", "J2000.0", "B1950.0", "B1950"),
        ("horizons_elements.txt", "Ecliptic of J2000.0", "Sun mean equator and node of date", "node of date"),
        ("horizons_elements.txt", "JDTDB", "Date__(UT)__HR:MN", "no table of elements or vectors"),
        ("orbfit.cat", "ECLM J2000", "ECLM OFDATE", "OFDATE"),
        ("orbfit.cat", "'KEP'", "'ATT'", "'ATT', is not one of"),
        ("neows.json", "orbital_data", "estimated_diameter", "browse or lookup"),
        ("neows.json", "J2000", "B1950", "equinox is 'B1950'"),
        ("openorb.des", "COM", "BCOM", "about the Sun"),
        ("sbdb_query.json", '"om", ', '"H", ', r"add this column: om \("),
        ("sbdb_query.json", '"om", ', "", "a value for each of the fields"),
    ],
)
def test_refusals_give_the_true_cause(write, name, old, new, cause):
    with pytest.raises(UserError, match=cause):
        read_catalogue(write(sample(name).replace(old, new)))


def test_a_service_that_found_nothing_is_quoted(write):
    with pytest.raises(UserError, match="specified object was not found"):
        read_catalogue(write('{"code": "200", "message": "specified object was not found"}'))


def test_several_epochs_of_horizons_are_one_asteroid(write):
    text = re.sub(r"(?s)(\$\$SOE\n)(.*?)(?=\$\$EOE)", r"\1\2\2", sample("horizons_elements.txt"))
    file = read_catalogue(write(text))
    assert file.catalogue.elements == pytest.approx(ORBITS, abs=1e-11)
    assert ["at 2 epochs" in text for text in file.warnings] == [True] * 3


def test_a_horizons_table_without_its_settings_is_doubted(write):
    lines = sample("horizons_elements.txt").splitlines()
    file = read_catalogue(write("\n".join([lines[9], lines[12]])))
    assert file.catalogue.elements.tolist() == ORBITS[:1].tolist()
    assert "centre and the frame are missing" in file.warnings[0]


@pytest.mark.parametrize(
    ("name", "old", "new"), [("horizons_vectors.txt", "JDTDB", "JDUT"), ("orbfit.eq0", "TDT", "UTC")]
)
def test_epochs_in_utc_are_converted(write, name, old, new):
    epochs = read_catalogue(write(sample(name).replace(old, new))).catalogue.elements[:, 0]
    assert (epochs - ORBITS[:, 0]) * 86400 == pytest.approx(
        [69.184] * 3, abs=1e-3
    )  # 37 leap seconds, + 32.184


@pytest.mark.parametrize("name", ["astorb.dat", "jpl_comets.txt", "mpc_comets.txt", "orbfit.cat"])
def test_a_cut_line_is_listed_and_keeps_its_id(write, name):
    *head, first, second, third = sample(name).splitlines()
    file = read_catalogue(write("\n".join([*head, first, second[: len(second) // 3], third])))
    assert file.catalogue.ids.tolist() == [1, 3]
    assert [(row.line, "incomplete" in row.reason) for row in file.rejected] == [(len(head) + 2, True)]


def test_the_fields_of_a_query_may_follow_its_data(write):
    answer = json.loads(sample("sbdb_query.json"))
    check(write(json.dumps(dict(reversed(answer.items())))), "sbdb_query.json")


def test_neows_by_date_and_one_by_one(write):
    bodies = json.loads(sample("neows.json"))["near_earth_objects"]
    check(
        write(json.dumps({"near_earth_objects": {"2030-01-01": bodies[:1], "2030-01-02": bodies[1:]}})),
        "neows.json",
    )
    check(write("\n".join(map(json.dumps, bodies))), "neows.json")


@pytest.mark.parametrize(
    ("title", "value", "drift_km"),
    [
        ("a", "1.458", "4,000,000"),
        ("a", "1.4581", "400,000"),
        ("a (km)", "2.18E+08", "27,000,000"),
        ("a", "1.45812", ""),
    ],
)
def test_few_digits_are_a_warning(write, title, value, drift_km):
    text = f"{HEADER}\nEros,{ROW}".replace("1.458121", value).replace(",a,", f",{title},")
    found = [re.search(r"precision.* ([\d,]+) km", text)[1] for text in read_catalogue(write(text)).warnings]
    assert found == [drift_km] * bool(drift_km)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (f"# Barycentric elements\n{HEADER}\nEros,{ROW}", "Barycentric"),
        (f"{HEADER[5:]}\n{ROW}\n{ROW.replace('61000', '61010')}", "several epochs"),
    ],
)
def test_doubts_about_a_plain_table(write, text, word):
    assert [word in text for text in read_catalogue(write(text)).warnings] == [True]


def test_units_between_blanks_go_by_their_kind(write):
    radians = " ".join(map(str, [*ORBITS[0, :3], *np.radians(ORBITS[0, 3:])]))
    text = f"{HEADER.replace(',', ' ')}\n (MJD) (AU) (rad.) (rad.) (rad.) (rad.)\nEros {radians}"
    catalogue = read_catalogue(write(text)).catalogue
    assert (catalogue.ids.tolist(), catalogue.elements[0]) == ([1], pytest.approx(ORBITS[0]))


def test_tabs_that_only_align_a_header(write):
    text = HEADER.replace(",", "\t\t") + f"\n2022 WY5,{ROW}".replace(",", "\t")
    catalogue = read_catalogue(write(text)).catalogue
    assert (catalogue.names, catalogue.elements.tolist()) == (["2022 WY5"], ORBITS[:1].tolist())


@pytest.fixture
def book(tmp_path):
    """Notes; then orbits under a title, with a date, a gap and a formula that has no value; then more."""
    book = openpyxl.Workbook()
    book.active.append(["name", "e"])
    sheet = book.create_sheet("Targets")
    titles, eros = [*HEADER.split(","), "remark"], ORBITS[0, 1:].tolist()
    for row in (["Mine"], [], titles, ['Eros "A"', datetime.date(2025, 11, 21), *eros], ["B", "=1+1", *eros]):
        sheet.append(row)
    book.create_sheet("Old").append(titles)
    book.save(path := tmp_path / "mine.xlsx")
    return path


def test_a_workbook(book):
    file = read_catalogue(book)
    assert (sniff(book), file.layout) == ("catalogue", "workbook, sheet 'Targets'")
    assert (file.catalogue.names, file.catalogue.elements.tolist()) == (['Eros "A"'], ORBITS[:1].tolist())
    assert list(map(str, file.rejected)) == ["line 5 (B): incomplete: epoch is empty"]
    assert "orbits in 'Old' too" in file.warnings[0]


@pytest.mark.parametrize(
    ("part", "content", "cause"),
    [
        ("xl/styles.xml", lambda old: old + b" " * workbook.HELD_LIMIT_BYTES, "limit for a workbook"),
        ("xl/worksheets/sheet2.xml", lambda old: old + b" " * workbook.LIMIT_BYTES, "limit for a workbook"),
        ("xl/worksheets/sheet2.xml", lambda old: old[:-200], "damaged workbook"),
        ("xl/worksheets/sheet2.xml", lambda old: b'<!DOCTYPE a [<!ENTITY b "c">]>' + old, "damaged workbook"),
        ("xl/workbook.xml", lambda old: b"", "damaged workbook"),
    ],
)
def test_a_workbook_beyond_the_limits_or_damaged(book, part, content, cause):
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, content(data) if name == part else data)
    with pytest.raises(UserError, match=f"mine.xlsx .*{cause}"):
        read_catalogue(book)


@settings(max_examples=800, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(LAYOUTS)), st.randoms(), st.integers(0, 30), st.text('0-.e9 ,"{[\n', max_size=3))
def test_damage_gives_sound_orbits_or_a_message(write, name, random, length, junk):
    text = sample(name)
    start = random.randrange(len(text))
    try:
        elements = read_catalogue(write(text[:start] + junk + text[start + length :])).catalogue.elements
    except UserError as error:
        assert "file.txt" in str(error)
    else:
        assert np.isfinite(elements).all()
        assert ((elements[:, 1] > 0) & (elements[:, 2] >= 0) & (elements[:, 2] < 1)).all()


@pytest.mark.parametrize("name", ["gtoc7.txt", "gtoc11.txt"])
@pytest.mark.parametrize(("separator", "point"), [(",", "."), (";", ",")])
def test_a_competitions_list_from_a_spreadsheet(write, name, separator, point):
    check(write("My copy\n" + re.sub("\t+", separator, sample(name).replace(".", point))), name)
