"""`gtoc5 catalogue`: show how a catalogue file is read."""

import argparse
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from engine.formats.catalogues.reader import read_catalogue, write_catalogue_csv
from engine.formats.shipped import gtoc5_catalogue


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "catalogue",
        help="print a catalogue as it is read",
        description="Print a catalogue as CSV. Rows that cannot be used are listed on standard error. Reads "
        "the GTOC5 list, JPL Small-Body Database CSV, Minor Planet Center text and JSON, and plain tables; "
        "any of them may be gzipped.",
    )
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="default: GTOC5's 7075 asteroids")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    if options.file is None:
        write_catalogue_csv(sys.stdout, gtoc5_catalogue())
        return 0
    with tqdm(desc="Reading", unit=" rows", unit_scale=True, delay=1, leave=False, disable=None) as bar:
        file = read_catalogue(options.file, lambda rows: bar.update(rows - bar.n))
    for line in (*file.rejected, file.summary, *file.notes):
        print(line, file=sys.stderr)
    write_catalogue_csv(sys.stdout, file.catalogue)
    return 0
