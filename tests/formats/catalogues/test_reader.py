import gzip
import io
import math
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.errors import UserError
from engine.formats.catalogues import reader as catalogue_files
from engine.formats.catalogues.reader import read_catalogue, write_catalogue_csv
from engine.formats.sniff import sniff
from engine.problem.catalogue import Catalogue

# The Minor Planet Center's elements of Eros on 2025-11-21: epoch, a, e, i, Ω, ω, M.
EROS = [61000, 1.458121, 0.222836, 10.82847, 304.2701, 178.92976, 310.55432]
ROW = ",".join(map(str, EROS))
HEADER = "name,epoch,a,e,i,om,w,ma"
LAYOUTS = {
    "plain.csv": "CSV",
    "jpl.csv": "JPL Small-Body Database",
    "gtoc5_list.txt": "GTOC5 list",
    "mpcorb.dat": "Minor Planet Center text",
    "mpc.json": "Minor Planet Center JSON",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_orbits(samples, resaved, name):
    path = resaved(samples / name)
    file = read_catalogue(path)
    assert (sniff(path), file.layout, file.rejected) == ("catalogue", LAYOUTS[name], ())
    assert file.catalogue.elements[0].tolist() == EROS
    assert np.array_equal(file.catalogue.elements, read_catalogue(samples / "plain.csv").catalogue.elements)
    assert "Eros" in file.catalogue.names[0]
    assert file.catalogue.find("2022 wy5") == file.catalogue.ids[2]


def test_official_list_is_the_shipped_catalogue(problem, shared):
    file = read_catalogue(shared / "data" / "GTOC5-DATA.txt")
    assert np.array_equal(file.catalogue.elements, problem.catalogue.elements)
    assert np.array_equal(file.catalogue.ids, problem.catalogue.ids)
    assert file.catalogue.find("Beletskij") == 1


@pytest.mark.parametrize(
    ("name", "columns"), [("no_angles.csv", r"om \(.* w \(.* ma \("), ("no_epoch.csv", r": epoch \(")]
)
def test_incomplete_jpl_exports_are_refused(shared, name, columns):
    with pytest.raises(UserError, match=f"add .*{columns}"):
        read_catalogue(shared / "data" / "sbdb" / name)


RADIANS = ",".join(map(str, [*EROS[:3], *map(math.radians, EROS[3:])]))


@pytest.mark.parametrize(
    "text",
    [
        f"My targets, 2025\n\n NAME , Epoch , A , E , I , OM , W , MA ,,\n,,,\n"
        f" Eros , {ROW.replace(',', ' , ')},,",
        f"sep=;\n{HEADER}\nEros,{ROW}".replace(",", ";").replace(".", ","),
        f"{HEADER}\nEros,{ROW}".replace(",", "\t"),
        f"{HEADER}\nEros,{ROW}".replace(",", "   "),
        f"{HEADER}\nEros," + ",".join(f'"{value}"'.replace(".", ",") for value in EROS),
        f"{HEADER}\nEros," + ",".join(f"{value:.9E}".replace("E", "D") for value in EROS),
        f"{HEADER}\nEros,{ROW}".replace("61000", "21 Nov 2025"),
        f"{HEADER}\nEros,{ROW}".replace("61000", "2461000.5"),
        f"{HEADER}\nEros,{ROW}".replace("61000", "9456").replace("epoch", "epoch (MJD2000)"),
        f'{HEADER},remark\nEros,{ROW},"two\nlines"\n{HEADER},remark',
        f"name,epoch,a,e,i,Omega,omega,M\nEros,{ROW}",
        f"name,epoch,a,e,i,Ω,ω,M\nEros,{ROW}",
        f"name,epoch,a,e,i,W,w,M\nEros,{ROW}",
        f"name,epoch,a,e,i,omega,w,M\nEros,{ROW}",
        "name,epoch,a,e,i,ω,Ω,M\nEros,61000,1.458121,0.222836,10.82847,178.92976,304.2701,310.55432",
        "Object,Epoch (MJD),Semi-major axis [AU],Eccentricity,Inclination (deg),RAAN,Arg. of perihelion,"
        f"Mean anomaly\nEros,{ROW}",
        f"name,epoch,a,e,i_rad,node (rad),argp [radians],M_rad\nEros,{RADIANS}",
        f"{HEADER}\n,MJD,AU,-,rad,rad,rad,rad\nEros,{RADIANS}",
        f"name,epoch,a_km,e,i,om,w,ma\nEros,{ROW}".replace("1.458121", "218131796.8"),
        f"name,m,epoch,a,e,i,om,w,M\nEros,12,{ROW}",
        f"name,M (kg),epoch,a,e,i,om,w,m\nEros,12,{ROW}",
        "name,epoch,Q,q,e,i,om,w,tp\n"
        "Eros,61000,1.78,1.1331991,0.222836,10.82847,304.2701,178.92976,2461088.8313",
    ],
)
def test_tables_as_people_write_them(write, text):
    file = read_catalogue(write(text))
    assert (file.catalogue.names, file.rejected) == (["Eros"], ())
    assert file.catalogue.elements[0] == pytest.approx(EROS, rel=1e-7)


def test_time_of_perihelion_can_stand_for_the_epoch(write):
    file = read_catalogue(write("q,e,i,om,w,tp\n1,0.5,1,20,30,2461000.5"))
    assert file.catalogue.elements.tolist() == [[61000, 2, 0.5, 1, 20, 30, 0]]


def test_unusable_rows_are_listed_and_keep_their_ids(write):
    rows = {
        "Comet,61000,-2,1.2,1,2,3,": "hyperbolic",
        "Gap,61000,1,0.1,1,,3,4": "om is empty",
        "Short,61000,1,0.1,1,2,3": "7 cells for 8 columns",
        "Long,61000,1,1,0.1,1,2,3,4": "9 cells for 8 columns",
        "Unknown,61000,1,0.1,NaN,2,3,4": "i: 'NaN' is not a finite number",
        "Negative,61000,-1,0.1,1,2,3,4": "semi-major axis -1",
        "Undated,2025,1,0.1,1,2,3,4": "epoch MJD 2025",
        '"Stray,61000,1,0.1,1,2,3,4': "1 cells",
        "EROS,61000,1,0.1,1,2,3,4": "repeated: line 2",
    }
    file = read_catalogue(write("\n".join([HEADER, f"Eros,{ROW}", *rows, "Last,61000,1,0.1,1,2,3,4"])))
    assert [rejected.line for rejected in file.rejected] == list(range(3, 12))
    for rejected, reason in zip(file.rejected, rows.values(), strict=True):
        assert reason in rejected.reason
    assert file.catalogue.ids.tolist() == [1, 11]
    assert file.summary == "2 asteroids (CSV); 9 rows cannot be used"


def test_ids_of_the_file_are_kept_and_sorted(write):
    file = read_catalogue(write(f"id,{HEADER}\n9,A,{ROW}\n4,B,{ROW}\n9,C,{ROW}\nx,D,{ROW}"))
    assert (file.catalogue.ids.tolist(), file.catalogue.names) == ([4, 9], ["B", "A"])
    assert [rejected.name for rejected in file.rejected] == ["C", "D"]


def test_a_shifted_or_cut_line_of_mpcorb_is_not_misread(samples, write):
    *preamble, eros, albert, last = (samples / "mpcorb.dat").read_text().splitlines()
    file = read_catalogue(write("\n".join([*preamble, eros[:30] + eros[31:], albert, last[:100]])))
    assert file.catalogue.names == ["(719) Albert"]
    assert [rejected.line for rejected in file.rejected] == [3, 5]


@pytest.mark.parametrize(
    ("packed", "name"),
    [
        ("00433", "(433)"),
        ("a0017", "(360017)"),
        ("~14Lo", "(875056)"),
        ("J95X00A", "1995 XA"),
        ("K07Tf8A", "2007 TA418"),
        ("PLS2040", "2040 P-L"),
        ("Mine", "Mine"),
    ],
)
def test_a_short_line_of_the_mpc_gets_its_designation_unpacked(samples, write, packed, name):
    eros = (samples / "mpcorb.dat").read_text().splitlines()[2]
    catalogue = read_catalogue(write(f"{packed:7}{eros[7:160].lower()}")).catalogue
    assert (catalogue.names, catalogue.elements[0].tolist()) == ([name], EROS)


def test_ruled_columns_may_hold_spaces_or_nothing(write):
    """As in JPL's ELEMENTS.NUMBR."""
    lines = [
        " Num   Name     Epoch     a         e        i         w        Node        M      H   Ref",
        "------ -------- ----- --------- --------- -------- --------- --------- --------- ----- -------",
        "   433 Eros     61000 1.4581210 0.2228360 10.82847 178.92976 304.27010 310.55432 10.38 JPL 659",
        "  1620 Van Dyke 61000 1.4581210 0.2228360 10.82847 178.92976 304.27010 310.55432       JPL 1",
        "7 Iris 61000 1.458121 0.222836 10.82847 178.92976 304.2701 310.55432 5.7 typed",
    ]
    catalogue = read_catalogue(write("\n".join(lines))).catalogue
    assert catalogue.names == ["433 Eros", "1620 Van Dyke", "7 Iris"]
    assert catalogue.elements.tolist() == [EROS] * 3


def test_epochs_that_may_be_a_spreadsheets_are_mentioned(write):
    notes = read_catalogue(write(f"{HEADER}\nEros,{ROW.replace('61000', '45982')}")).notes
    assert "MJD 45982, 1984-10-09" in notes[-1] and "spreadsheet" in notes[-1]


def test_a_guessed_code_page_is_mentioned(write):
    file = read_catalogue(write(f"{HEADER}\nŠteins,{ROW}".encode("cp1252")))
    assert file.catalogue.names == ["Šteins"]
    assert "Windows-1252. If the name Šteins on line 2" in file.notes[-1]
    assert "Windows-1252" not in read_catalogue(write(f"{HEADER}\nŠteins,{ROW}")).notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no asteroids"),
        (ROW, "no line names the columns"),
        ("name,a,e,i\nEros,1,0.1,3", r"add these columns: epoch .* om .* w .* ma"),
        (f"name,epoch,a,e,i,omega,omega,M\nEros,{ROW}", "do not tell Ω from ω"),
        (f"{HEADER},e\nEros,{ROW},0.5", "two columns are called e"),
        (f"{HEADER}\nComet,61000,1,1.5,1,2,3,4", "none of its 1 rows.*line 2.*hyperbolic"),
        ('[\n{"a": 1},\n{"a": ', "line 3: the JSON is damaged"),
        ('[\n{"a": 1},\n', "cut short"),
        ('{"signature": {}, "fields": ["a"], "data": [["1"]]}', "add these columns: epoch"),
        (gzip.compress(f"{HEADER}\nEros,{ROW}".encode(), mtime=0)[:-12], "cut short"),
        (b"PK\x03\x04" + bytes(100), "save it as CSV"),
        (bytes(range(20)) * 9, "not a text file"),
        (gzip.compress(b"x" * 10**6, mtime=0), "line is longer than"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_file_and_cause(write, content, cause):
    with pytest.raises(UserError, match=f"file.txt.*{cause}"):
        read_catalogue(write(content))


def test_limits(write, monkeypatch):
    text = "\n".join([HEADER, *(f"N{number},{ROW}" for number in range(3000))])
    assert catalogue_files.MOST_ROWS >= 2 * 1_500_000
    monkeypatch.setattr(catalogue_files, "MOST_ROWS", 2999)
    with pytest.raises(UserError, match="more than 2,999 rows"):
        read_catalogue(write(text))
    monkeypatch.setattr(catalogue_files, "LIMIT_BYTES", 100_000)
    for content in (text, gzip.compress(text.encode())):
        with pytest.raises(UserError, match=r"more than 0\.1 MB"):
            read_catalogue(write(content))


def test_too_many_rows_are_refused_before_any_is_parsed(write):
    counts = []
    with pytest.raises(UserError, match="more than 3,000,000 rows"):
        read_catalogue(write(gzip.compress(f"{HEADER}\n".encode() + b"1,2\n" * 3_100_000, 1)), counts.append)
    assert not any(counts)


def test_json_longer_than_the_buffer(write):
    record = '{"Principal_desig": "N%d", "Epoch": 2461000.5, '
    record += '"a": 1, "e": 0.1, "i": 1, "Node": 2, "Peri": 3, "M": %s}'
    records = [record % (number, "null" if number == 24_998 else 9) for number in range(25_000)]
    counts = []
    file = read_catalogue(write("[\n" + ",\n".join(records) + "\n]"), counts.append)
    assert (len(file.catalogue), counts[-2:]) == (24_999, [10_000, 20_000])
    assert [str(row) for row in file.rejected] == ["line 25000 (N24998): incomplete: M is empty"]


def test_own_table_reads_back_and_holds_no_formula(write):
    names = ["=1+1", "<b>x", "-2", "'@a", 'a "b", c', "#7", ""]
    elements = np.array(EROS) * np.random.default_rng(1).uniform(0.9, 1, (7, 7))
    stream = io.StringIO()
    write_catalogue_csv(stream, Catalogue("", np.arange(3, 10), names, elements))
    assert not re.search(r'(?m)^\d+,"?[=+@-]', stream.getvalue())
    catalogue = read_catalogue(write(stream.getvalue())).catalogue
    assert (catalogue.names, catalogue.ids.tolist()) == (names, list(range(3, 10)))
    assert np.array_equal(catalogue.elements, elements)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(LAYOUTS)), st.integers(0, 1000), st.integers(0, 30), st.binary(max_size=4))
def test_damage_gives_sound_orbits_or_a_message(samples, write, name, start, length, junk):
    data = (samples / name).read_bytes()
    start %= len(data)
    try:
        elements = read_catalogue(write(data[:start] + junk + data[start + length :])).catalogue.elements
    except UserError as error:
        assert "file.txt" in str(error)
    else:
        assert np.isfinite(elements).all()
        assert ((elements[:, 1] > 0) & (elements[:, 2] >= 0) & (elements[:, 2] < 1)).all()
