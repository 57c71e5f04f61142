"""Parses the command line, runs the subcommand, and is the one place where its errors reach the user."""

import argparse
import contextlib
import errno
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from functools import partial

from engine.cli import COMMANDS
from engine.errors import OUT_OF_MEMORY, UserError, is_out_of_memory
from engine.service.version import version
from engine.system import is_closed_pipe, write_any_text

_CLOSED_PIPE = 141  # the exit status that shells expect


def build_parser(commands: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gtoc5",
        usage="gtoc5 [FILE ...] [--scenario FILE] [--catalogue FILE] [--cluster ADDRESS]\n"
        "       gtoc5 COMMAND ...",
        description="Design low-thrust tours of many asteroids. With no command, open the window on any "
        "project, solution or itinerary files that are given.",
        epilog="Run `gtoc5 COMMAND --help` for the options of a command.",
    )
    parser.add_argument("--version", action="version", version=f"gtoc5 {version()}")
    subparsers = parser.add_subparsers(
        title="commands",
        metavar="COMMAND",
        prog="gtoc5",
        required=True,
        parser_class=partial(argparse.ArgumentParser, allow_abbrev=False),  # type: ignore[call-overload]
    )
    for command in commands:
        importlib.import_module(f"engine.cli.{command.replace('-', '_')}").add_parser(subparsers)
    return parser


def main(arguments: Sequence[str]) -> int:
    """Run a subcommand, and return the exit status."""
    write_any_text()
    try:
        named = [command for command in arguments[:1] if command in COMMANDS]
        options = build_parser(named or COMMANDS).parse_args(arguments)
        with contextlib.ExitStack() as options.held:  # the folders that it writes to
            status = options.run(options)
        sys.stdout.flush()
        return status or 0
    except UserError as error:
        print(f"gtoc5: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (MemoryError, ImportError, RuntimeError, SystemError) as error:
        if not is_out_of_memory(error):
            raise
        print(f"gtoc5: {OUT_OF_MEMORY}", file=sys.stderr)
        return 1
    except OSError as error:
        if is_closed_pipe(error):  # as in `gtoc5 catalogue FILE | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _CLOSED_PIPE
        if is_out_of_memory(error):
            error = OSError(errno.ENOMEM, OUT_OF_MEMORY)
        print(f"gtoc5: {error.filename or 'system error'}: {error.strerror or error}", file=sys.stderr)
        return 1
