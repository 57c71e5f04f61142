"""The `gtoc5` program: a subcommand, or else the window.

In a bundle the engine and its workers start through this module, so it imports nothing heavy at the top.
"""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from engine.cli import COMMANDS
from gtoc5_gui.display import choose_display, missing_libraries

_WITHOUT_WINDOW = "To search without a window, run: gtoc5 solve --minutes 5 --out results"


def main(arguments: Sequence[str] | None = None) -> int:
    if sys.stdout is None:  # a Windows program with no console
        sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    multiprocessing.freeze_support()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser(prog="gtoc5", add_help=False, allow_abbrev=False)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--scenario", type=Path, metavar="FILE")
    parser.add_argument("--catalogue", type=Path, metavar="FILE")
    parser.add_argument("--sky")
    parser.add_argument("--cluster", metavar="ADDRESS")
    if arguments and arguments[0] in COMMANDS:
        return _run_command(arguments)
    options, unknown = parser.parse_known_intermixed_args(arguments)
    words = [str(file) for file in options.files[:1] if not (file.suffix or file.exists())]
    if words and words[0] in arguments:  # a command after the shared options, or a misspelt one
        arguments.remove(words[0])
        return _run_command(words + arguments)
    if {"-h", "--help", "--version"} & set(unknown):
        return _run_command(unknown)
    if unknown:
        parser.error(f"the window takes no option {unknown[0]}; see gtoc5 --help for the commands")
    if options.sky:
        parser.error("the window takes no option --sky; choose the sky in its Scenario tab")
    if reason := choose_display():
        print(f"gtoc5: there is no display to open the window on ({reason}).", file=sys.stderr)
        print(_WITHOUT_WINDOW, file=sys.stderr)
        return 1
    if advice := missing_libraries():
        print(f"gtoc5: {advice}\n{_WITHOUT_WINDOW}", file=sys.stderr)
        return 1
    try:
        from gtoc5_gui import app
    except ImportError as error:
        print(f"gtoc5: the window's libraries do not load ({error}).\n{_WITHOUT_WINDOW}", file=sys.stderr)
        return 1
    return app.main(options.files, options.scenario, options.catalogue, options.cluster)


def _run_command(arguments: Sequence[str]) -> int:
    from engine.cli import main as command_line

    return command_line.main(arguments)


if __name__ == "__main__":
    sys.exit(main())
