"""The command line. It parses arguments and prints; the work is the API's."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Callable, Sequence

from ndnpval.base.errors import NdnpvalError, cause
from ndnpval.cli import (
    archive,
    check,
    collisions,
    command_line,
    demo,
    doctor,
    fix,
    grade,
    keys,
    review,
    rules,
    view,
)
from ndnpval.cli.common import Formatter
from ndnpval.version import __version__

_OVERVIEW = """\
Validate a digitised newspaper batch once, sign it, and verify it ever after.

  new here?     ndnpval demo                    the whole story, on a sample batch
  producer      ndnpval validate BATCH          find every fault, and how to mend it
                ndnpval fix BATCH               mend what needs no new scan
                ndnpval validate BATCH --sign   sign what passes
                ndnpval view BATCH              look at the pages, and check, in a browser
                ndnpval review BATCH            find wrong dates, repeated pages and gaps
                ndnpval keys export --out FILE  your public key, for the archive
  archive       ndnpval keys add FILE           trust that key
                ndnpval verify BATCH            check signatures and digests only
                ndnpval grade PATH              the ingest level of any other deposit
                ndnpval archive --help          keep, update and audit what was accepted
  in trouble?   ndnpval doctor                  what is wrong with this installation
"""
_EXIT_CODES = """\
exit codes:
  0  accepted; there may be warnings
  1  rejected; the report says why
  2  the job could not run: wrong arguments, no such path, an unreadable key

`ndnpval COMMAND --help` explains each command, with examples.
"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ndnpval", description=_OVERVIEW, epilog=_EXIT_CODES, formatter_class=Formatter
    )
    parser.add_argument("--version", action="version", version=f"ndnpval {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for group in (check, fix, view, review, collisions, grade, archive, keys, rules, demo, doctor):
        group.add_commands(commands)
    parser.set_defaults(run=None, parser=parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # The process is ours, and its exit need not look through every module.
        gc.freeze()
    parser = build_parser()
    if "_ARGCOMPLETE" in os.environ:  # A shell is asking.
        from argcomplete import autocomplete

        autocomplete(parser, always_complete_options=False)
    arguments = parser.parse_args(command_line.arguments() if argv is None else argv)
    if arguments.run is None:
        arguments.parser.print_help(sys.stderr)
        return 2

    def run() -> int:
        command_line.refuse_devices(parser, arguments)
        return arguments.run(arguments) or 0

    return guarded(run)


def guarded(command: Callable[[], int]) -> int:
    """Run a command, and end each failure with a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks a file name's letters must not lose the report.
            stream.reconfigure(errors="backslashreplace")
    try:
        code = command()
        sys.stdout.flush()
    except NdnpvalError as error:
        print(f"ndnpval: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("ndnpval: Stopped. Nothing is half done; run again to carry on.", file=sys.stderr)
        return 130
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            print(f"ndnpval: {error.filename or 'Output'}: {cause(error)}.", file=sys.stderr)
        if error.filename is None:  # Or Python would fail on the same output again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    else:
        return code
    return 2
