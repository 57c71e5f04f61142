"""Time and memory to read catalogues of growing size, as ratios to one of GTOC5's size in the same layout.

    python tests/benchmarks/catalogue_loading.py [--full]

The files hold GTOC5's orbits over and over, with other names and mean anomalies. Each is read in a new
process. Time is CPU time, the least of three runs; memory is the rise of the peak resident size.
"""

import argparse
import itertools
import json
import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import openpyxl

from engine.formats.catalogues.reader import read_catalogue
from engine.formats.shipped import gtoc5_catalogue

FULL_MPCORB_ROWS = 1_500_000
SAMPLES = Path(__file__).parents[1] / "samples" / "catalogues"


def orbits(count):
    rows = itertools.cycle(gtoc5_catalogue().elements[:, 1:6].tolist())
    return ((number, *next(rows), number * 0.61803 % 360) for number in range(1, count + 1))


def jpl_csv(count):
    yield "full_name,epoch,a,e,i,om,w,ma\n"
    for number, *elements in orbits(count):
        yield f'"{number:7} Body",2461000.5,{",".join(map(str, elements))}\n'


def mpc_text(count):
    for number, a, e, i, node, argp, anomaly in orbits(count):
        angles = "  ".join(f"{angle:9.5f}" for angle in (anomaly, argp, node, i))
        orbit = f"{number:07} 18.00  0.15 K25BL {angles}  {e:9.7f} {0.9856 * a**-1.5:11.8f} {a:11.7f}"
        yield f"{orbit:166}{f'({number}) Body':28}20260101\n"


def mpc_json(count):
    for number, *elements in orbits(count):
        record = dict(zip(("a", "e", "i", "Node", "Peri", "M"), elements, strict=True))
        record |= {"Epoch": 2461000.5, "Principal_desig": f"2025 A{number}"}
        yield ("[\n" if number == 1 else ",\n") + json.dumps(record, indent=0)
    yield "\n]"


def repeated(name, header_lines, row_lines, old):
    """A layout from one of the tests' samples: its first body over and over, under other names."""
    lines = (SAMPLES / name).read_text().splitlines(keepends=True)
    body = "".join(lines[header_lines : header_lines + row_lines])

    def layout(count):
        yield from lines[:header_lines]
        yield from (body.replace(old, f"{number:{len(old)}}", 1) for number in range(1, count + 1))

    layout.__name__ = name
    return layout


def gtoc11(count):
    for number, *elements in orbits(count):
        yield "\t".join(map(str, [number, 59396, *elements, 1e13])) + "\n"


def sbdb_query(count):
    rows = [[f"{number} Body", 2461000.5, *elements] for number, *elements in orbits(count)]
    yield json.dumps({"fields": ["full_name", "epoch", "a", "e", "i", "om", "w", "ma"], "data": rows})


def neows(count):
    body = json.loads((SAMPLES / "neows.json").read_text())["near_earth_objects"][0]
    yield json.dumps({"near_earth_objects": [body | {"name": f"{number} Body"} for number in range(count)]})


def write(path, layout, count):
    if layout != "workbook":
        with path.open("w") as stream:
            stream.writelines(layout(count))
        return
    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    sheet.append(["name", "epoch", "a", "e", "i", "om", "w", "ma"])
    for number, *elements in orbits(count):
        sheet.append([f"{number} Body", 61000, *elements])
    book.save(path)


OTHER_LAYOUTS = [
    sbdb_query,
    neows,
    "workbook",
    repeated("horizons_elements.txt", 0, 19, "433"),
    repeated("orbfit.eq0", 4, 6, "433"),
    repeated("orbfit.cat", 6, 1, "433"),
    repeated("astorb.dat", 0, 1, "   433"),
    repeated("jpl_comets.txt", 2, 1, "901"),
    repeated("mpc_comets.txt", 0, 1, "901P/"),
    gtoc11,
]


def peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def measure(path, count):
    megabytes, seconds = peak_megabytes(), time.process_time()
    assert len(read_catalogue(path).catalogue) == count
    return time.process_time() - seconds, peak_megabytes() - megabytes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="also read 1.5 million rows")
    base = len(gtoc5_catalogue())
    counts = [base, 10 * base] + [FULL_MPCORB_ROWS] * parser.parse_args().full
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for layout in (jpl_csv, mpc_text, mpc_json, *OTHER_LAYOUTS):
            results = []
            for count in counts[:2] if layout in OTHER_LAYOUTS else counts:
                write(path := Path(folder, "catalogue"), layout, count)
                runs = 1 if count == FULL_MPCORB_ROWS else 3
                results.append(min(pool.submit(measure, path, count).result() for _ in range(runs)))
                (seconds, megabytes), (base_seconds, base_megabytes) = results[-1], results[0]
                print(
                    f"{getattr(layout, '__name__', layout):22} {count:9,} rows (×{count / base:3.0f})  "
                    f"{seconds:5.2f} s (×{seconds / base_seconds:5.1f})  "
                    f"{megabytes:5.1f} MB (×{megabytes / base_megabytes:5.1f})",
                    flush=True,
                )


if __name__ == "__main__":
    main()
