"""`review` and `inventory`."""

import argparse
import sys
from pathlib import Path

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import counted
from ndnpval.cli.common import Commands, add_command, add_date_order, add_quick_option
from ndnpval.cli.output import add_jobs_option, add_output_options, check_output, run_and_report
from ndnpval.cli.progress import ProgressLine
from ndnpval.jobs.inventory import inventory
from ndnpval.jobs.review import review
from ndnpval.review.inventory_table import as_csv

_REVIEW = """\
List doubts about a batch, the likeliest first: a date that is not the printed one, a page
that is there twice or out of order, a gap, poor OCR. They are warnings for a person to
settle, and have no effect on validating or signing. `ndnpval view` shows each with its page.
"""
_INVENTORY = """\
Write a table with a row for each issue: title, reel, date, edition, volume, number,
questionable date, pages present and missing, languages and words.
"""
_PATH = "a batch, a bag, or an issue's record"


def add_commands(commands: Commands) -> None:
    parser = add_command(
        commands,
        "review",
        "find pages that are valid and may still be wrong",
        _REVIEW,
        "review batch_mnhi_uhaul",
        "review batch_mnhi_uhaul --deep --output doubts.html",
        "review batch_mnhi_uhaul --collation film.xlsx",
    )
    parser.add_argument("path", metavar="PATH", help=_PATH)
    parser.add_argument(
        "--collation",
        metavar="TABLE",
        type=Path,
        help="compare with this CSV or xlsx sheet of the film's issues; it needs only dates",
    )
    add_date_order(parser)
    parser.add_argument(
        "--deep",
        action="store_true",
        help="also look at the images: word boxes, skew, focus and exposure",
    )
    parser.add_argument("--strict", action="store_true", help="exit with 1 if there is a doubt")
    add_quick_option(parser)
    add_output_options(parser, cluster=False)
    parser.set_defaults(run=_review)

    parser = add_command(
        commands,
        "inventory",
        "list a batch's issues as a table",
        _INVENTORY,
        "inventory batch_mnhi_uhaul --output issues.xlsx",
    )
    parser.add_argument("path", metavar="PATH", help=_PATH)
    parser.add_argument(
        "--output",
        metavar="FILE",
        type=Path,
        help="write it to FILE, as xlsx if the name ends so (default: CSV, on the screen)",
    )
    add_jobs_option(parser)
    parser.set_defaults(run=_inventory)


def _review(arguments: argparse.Namespace) -> int:
    sheet, output = arguments.collation, arguments.output
    if sheet and output and sheet.resolve() == output.resolve():
        raise NdnpvalError(f"The report would overwrite the sheet {sheet}. Choose another name.")
    return run_and_report(
        arguments,
        lambda progress: review(
            arguments.path,
            collation=sheet,
            date_order=arguments.date_order,
            deep=arguments.deep,
            strict=arguments.strict,
            quick=arguments.quick,
            jobs=arguments.jobs,
            progress=progress,
        ),
    )


def _inventory(arguments: argparse.Namespace) -> None:
    output: Path | None = arguments.output
    if output:
        check_output(output)
    # A device or a pipe cannot be replaced.
    is_stream = bool(output and output.exists() and not output.is_file())
    progress = ProgressLine(sys.stderr)
    try:
        file = None if is_stream else output
        rows = inventory(arguments.path, output=file, jobs=arguments.jobs, progress=progress)
    finally:
        progress.clear()
    if output is None:
        sys.stdout.buffer.write(as_csv(rows))
    elif is_stream:
        output.write_bytes(as_csv(rows))
    else:
        print(f"The inventory of {counted(len(rows), 'issue')} is in {output}.")
    if uncounted := sum(row.words is None for row in rows):
        print(
            f"ndnpval: Counts are left empty for {counted(uncounted, 'issue')} whose files cannot "
            "all be read. `ndnpval validate` says why.",
            file=sys.stderr,
        )
