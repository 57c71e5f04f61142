"""`gtoc5 fetch`: bring the near-Earth list up to date."""

import argparse
import contextlib
from typing import Any

from engine.cli.running import Display
from engine.context import Progress
from engine.formats.catalogues import near_earth


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fetch",
        help="fetch the newest near-Earth list",
        description="Download the Minor Planet Center's newest near-Earth list (6 MB), and keep it as the "
        f"catalogue {near_earth.NAME}. After any failure the old list stays. Projects keep their own.",
    )
    parser.add_argument("--url", metavar="ADDRESS", help="a mirror of nea_extended.json.gz")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    from engine.formats.catalogues.fetch import URL, fetch_near_earth  # slow to import

    with contextlib.closing(Display(quiet=False)) as display:
        summary = fetch_near_earth(options.url or URL, lambda text: display.show(Progress(text, None, None)))
    print(f"{near_earth.NAME} now has {summary}.\nIt is kept in {near_earth.fetched_path()}")
    return 0
