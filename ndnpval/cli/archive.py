"""`archive`: the commands that change a store, or check it."""

import argparse
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ndnpval.cli import archive_queries
from ndnpval.cli.common import Commands, add_command, percent
from ndnpval.cli.output import add_output_options, add_report_options, run_and_report

_ARCHIVE = """\
Keep deliveries in an OCFL store, correct them over the years, and show that they
are intact. An issue's id is LCCN/DATE/ed-N. ID.version1.release0 names one state.
"""
_INGEST = """\
Verify a signed batch against the keyring, and store each record as a package. With
--id, grade a bag or a folder with checksums by the channel's policy, and store that.
It lands whole or not at all. The same delivery again changes nothing.

Changed metadata, or added files, make a new Edition. A replaced or deleted data
file makes a new Version.
"""
_AUDIT = """\
Check every file of every copy against its digest. A sample, or the patterns, widen
from a fault to all that was stored that day, and then to the days around it.
"""
# Arguments that are for the report, and not for the job.
_NOT_PASSED = {"run", "parser", "format", "output", "all"}

Add = Callable[..., object]


def add_commands(commands: Commands) -> None:
    summary = "keep deliveries in a store, and audit it"
    parser = add_command(
        commands,
        "archive",
        summary,
        _ARCHIVE,
        "archive init STORE",
        "archive ingest STORE BATCH",
        "archive audit STORE",
    )
    parser.set_defaults(run=None, parser=parser)
    actions = parser.add_subparsers(title="commands", metavar="COMMAND")
    archive_queries.add_init(actions)
    for add in (_add_ingest, _add_get, archive_queries.add_commands, _add_lifecycle, _add_checks):
        add(actions)


def _job(
    actions: Commands, name: str, summary: str, *examples: str, description: str = ""
) -> argparse.ArgumentParser:
    """A command whose arguments are named for those of the function that it runs."""

    def run(arguments: argparse.Namespace) -> int:
        job = getattr(import_module("ndnpval.archive"), name)
        passed: dict[str, Any] = {k: v for k, v in vars(arguments).items() if k not in _NOT_PASSED}
        return run_and_report(arguments, lambda progress: job(**passed, progress=progress))

    parser = archive_queries.add_store_command(
        actions, name, summary, *examples, description=description
    )
    parser.set_defaults(run=run)
    return parser


def _add_ingest(actions: Commands) -> None:
    examples = ("batch_mnhi_uhaul --keyring keyring.json", "a-bag --id thesis-17 --dry-run")
    parser = _job(actions, "ingest", "take a delivery in", *examples, description=_INGEST)
    add: Add = parser.add_argument
    add("path", metavar="PATH", help="a signed batch or record; with --id, a bag or a folder")
    add(
        "--channel",
        metavar="NAME",
        help="the channel of new packages (default: their batch's, or else default)",
    )
    add(
        "--dry-run",
        action="store_true",
        help="show the changes and the decision, and store nothing",
    )
    add = parser.add_argument_group("a signed batch").add_argument
    add(
        "--keyring",
        dest="keyrings",
        metavar="FILE",
        action="append",
        default=[],
        help="trust this keyring in place of your own",
    )
    add("--exemptions", metavar="FILE", help="the exemptions that you accept; others fail")
    add = parser.add_argument_group("any other deposit").add_argument
    add("--id", help="the package's id")
    add("--checksums", metavar="FILE", action="append", default=[], help="the depositor's list")
    add("--depositor", metavar="NAME", help="whose terms in the channel's agreement apply")
    add = parser.add_argument_group("an update").add_argument
    add("--request", choices=("version", "edition"), help="what it shall make")
    add("--based-on", metavar="STATE", help="the state that it was built on")
    add(
        "--restore",
        metavar="ID",
        action="append",
        default=[],
        help="let this deleted package come back",
    )
    add(
        "--allow-older-for",
        metavar="ID",
        action="append",
        default=[],
        help="take this package, though the store has a newer one",
    )
    add("--allow-older", action="store_true", help="the same for every package of the delivery")
    add("--allow-new-owner", action="store_true", help="let it replace another awardee's package")
    add(
        "--allow-other-titles",
        action="store_true",
        help="let it replace a reel or a batch of the same number or name and other titles",
    )
    add_output_options(parser, cluster=False)


def _add_get(actions: Commands) -> None:
    examples = ("sn85058233/1935-08-02/ed-1 out", "batch_mnhi_uhaul out")
    parser = _job(actions, "get", "write a package, or a whole batch, into a folder", *examples)
    add = parser.add_argument
    add("id", metavar="ID", help="a package's id, one state of it, or a batch's name")
    add("out", metavar="OUT", help="a new or empty folder")
    add(
        "--for",
        dest="purpose",
        choices=("enrichment", "enhancement"),
        help="record why it went out",
    )
    add_output_options(parser, cluster=False)


def _add_lifecycle(actions: Commands) -> None:
    authority = '--authoriser "Head of Collections" --reference "Board 2026/14"'
    example = f"ID --requester Legal --reason takedown {authority}"
    deleting = _job(
        actions, "delete", "erase a package from every copy, and leave a tombstone", example
    )
    switching = _job(actions, "switch", "move a package to another channel", f"ID dark {authority}")
    recalling = _job(
        actions, "recall", "record that a package or batch is no longer out for enrichment", "ID"
    )
    for parser in (deleting, switching, recalling):
        parser.add_argument("id", metavar="ID", help="the package's id")
    switching.add_argument("channel", metavar="CHANNEL", help="the channel to move it to")
    deleting.add_argument("--requester", metavar="NAME", required=True, help="who asked for it")
    deleting.add_argument("--reason", metavar="TEXT", required=True, help="why")
    for parser in (deleting, switching):
        add = parser.add_argument
        add(
            "--authoriser",
            metavar="NAME",
            required=True,
            help="who allowed it, as the agreement names them",
        )
        add("--reference", metavar="TEXT", required=True, help="where the decision is recorded")
    deleting.add_argument(
        "--redirect", metavar="ID", help="the package that `get` shall give instead"
    )
    for parser in (deleting, switching, recalling):
        add_report_options(parser)


def _add_checks(actions: Commands) -> None:
    examples = ("", "--sample 1", "--patterns")
    parser = _job(
        actions, "audit", "show that the copies are intact", *examples, description=_AUDIT
    )
    add = parser.add_argument
    add(
        "--sample",
        metavar="PERCENT",
        type=percent,
        help="check this share of the packages, chosen at random",
    )
    add("--seed", metavar="N", type=int, help="repeat an earlier sample")
    add("--patterns", action="store_true", help="read only each day's file of known bits")
    add_output_options(parser)

    parser = _job(actions, "repair", "restore damaged files from an intact copy", "", "ID")
    parser.add_argument(
        "ids", metavar="ID", nargs="*", help="the packages to repair (default: all)"
    )
    parser.add_argument(
        "--new-copy",
        dest="new_copies",
        metavar="N",
        type=int,
        action="append",
        default=[],
        help="copy N is lost for good: start it afresh in its folder, and fill it",
    )
    add_output_options(parser, cluster=False)

    summary = "validate packages afresh, and record the outcome"
    parser = _job(actions, "revalidate", summary, "--signer mnhi-2026", "--version 0.1.0")
    add = parser.add_argument
    add("ids", metavar="ID", nargs="*", help="packages, or states of them")
    archive_queries.add_signer_options(parser)
    add("--profile", help="the rules (default: the shipped profile that each was signed under)")
    add("--exemptions", metavar="FILE", help="the rules that you have agreed to waive")
    add("--deep", action="store_true", help="decode the pixels too")
    add_output_options(parser, cluster=False)
