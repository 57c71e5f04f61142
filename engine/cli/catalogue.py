"""`gtoc5 catalogue`: show how a catalogue file is read."""

import argparse
import contextlib
import sys
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from engine.cli.common import add_where_option, condition_from, date, warn
from engine.cli.running import Display
from engine.context import Progress
from engine.errors import UserError
from engine.formats.catalogues import near_earth
from engine.formats.catalogues.reader import read_catalogue, write_catalogue_csv
from engine.formats.shipped import gtoc5_catalogue
from engine.problem.catalogue import Catalogue
from engine.problem.conditions import sifted
from engine.problem.epochs import CARRYING, catalogue_at
from engine.problem.picking import clash_warnings, condition_line
from engine.problem.planets import PLANETS, is_planet


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "catalogue",
        help="print a catalogue as it is read",
        description="Print a catalogue as CSV. Rows that cannot be used are listed on standard error. Reads "
        "the GTOC lists; JPL's Small-Body Database, Horizons and ELEMENTS files; NeoWs; the Minor Planet "
        "Center's asteroids and comets; OrbFit, NEODyS and NEOCC; astorb; plain tables, gzipped or not; and "
        ".xlsx workbooks.",
    )
    help = f"or {near_earth.NAME}, which is today's list (default: GTOC5's 7075 asteroids)"
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help=help)
    help = "print the elements that osculate at this MJD or calendar date, in the real sky"
    parser.add_argument("--at", type=date, metavar="DATE", help=help)
    help = "print only the row that this id, number, name, designation or SPK-ID picks; may be repeated"
    parser.add_argument("--find", action="append", metavar="WORD", help=help)
    add_where_option(parser)
    help = "print sizes, types and the file's other columns too, as --where does"
    parser.add_argument("--all-columns", action="store_true", help=help)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    catalogue = _read(options.file, not options.find) if options.file else gtoc5_catalogue()
    bodies = [catalogue.pick(word) for word in options.find or ()]
    for body in filter(is_planet, bodies):
        raise UserError(
            f"{PLANETS[body].phrase} (id {body}) is not in a catalogue; its orbit is the scenario's"
        )
    warn(clash_warnings(catalogue, options.find or ()))
    if options.at is not None:
        sifted(catalogue, condition_from(options))  # a slip shows before the long wait
        rows = np.unique([catalogue.row(body) for body in bodies])
        catalogue = _at(catalogue.take(rows) if bodies else catalogue, options.at)
        bodies = [body for body in bodies if body in catalogue]
    rows = np.array([*map(catalogue.row, bodies)], int) if options.find else np.arange(len(catalogue))
    if where := condition_from(options):
        found = sifted(catalogue, where)
        print(condition_line(where, found), file=sys.stderr)
        rows = rows[found.passes[rows]]
    write_catalogue_csv(sys.stdout, catalogue, rows.tolist(), options.all_columns or bool(where))
    return 0


def _at(catalogue: Catalogue, mjd: float) -> Catalogue:
    def show(done: int) -> None:
        if done < len(catalogue):
            display.show(Progress(f"{CARRYING}: {done:,} of {len(catalogue):,}", done / len(catalogue), None))

    with contextlib.closing(Display(quiet=False)) as display:
        dated, left_out = catalogue_at(catalogue, mjd, show)
    warn(f"Left out: {text}" for text in left_out)
    if not len(dated):
        raise UserError(f"no asteroid is left at MJD {mjd:g}; choose another date")
    return dated


def _read(path: Path, in_full: bool) -> Catalogue:
    with tqdm(desc="Reading", unit=" rows", unit_scale=True, delay=1, leave=False, disable=None) as bar:
        file = read_catalogue(path, lambda rows: bar.update(rows - bar.n))
    print(
        *(*file.rejected, file.summary, *file.notes) if in_full else [file.summary], sep="\n", file=sys.stderr
    )
    warn(file.warnings)
    return file.catalogue
