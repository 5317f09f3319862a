"""`fix` and `correct`."""

import argparse

from ndnpval.base.errors import NdnpvalError
from ndnpval.cli.common import Commands, add_command, add_date_order, add_quick_option
from ndnpval.cli.output import add_output_options, run_and_report
from ndnpval.jobs.correct import correct
from ndnpval.jobs.fix import fix
from ndnpval.rules.loading import DEFAULT_PROFILE

_FIX = """\
Mend the faults whose right value the batch itself holds: TIFF tags, the metadata in
JP2s and PDFs, how a PDF opens, ALTO settings, references, and the batch file.

It shows each change and writes nothing, until you add --apply. Pixels and text are
never changed. --undo takes back the last `fix` or `correct`, byte for byte.
"""
_CORRECT = """\
Change an issue's date, edition, LCCN, volume or number in every place: folder and
file names, its record, the batch file, each PDF and JP2, and the TIFF tags.

It shows each change and writes nothing, until you add --apply. It never overwrites
another issue. `ndnpval fix PATH --undo` takes it back.
"""


def add_commands(commands: Commands) -> None:
    _add_fix(commands)
    _add_correct(commands)


def _add_shared_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--apply", action="store_true", help="make the changes")
    add_quick_option(parser)
    add = parser.add_argument_group("rules").add_argument
    add("--profile", default=DEFAULT_PROFILE, help="as for validate (default: %(default)s)")
    add("--exemptions", metavar="FILE", help="rules that the archive has agreed to waive")
    add_output_options(parser, cluster=False)


def _add_fix(commands: Commands) -> None:
    parser = add_command(
        commands,
        "fix",
        "mend the faults that need no new scan",
        _FIX,
        "fix batch_mnhi_uhaul",
        "fix batch_mnhi_uhaul --apply",
        'fix batch_mnhi_uhaul --set "Model=FlexScan, SN#709012" --apply',
        "fix batch_mnhi_uhaul --rule jpeg2000_layers --apply",
        "fix batch_mnhi_uhaul --undo",
    )
    add = parser.add_argument
    add("path", metavar="PATH", help="a batch's folder, a bag, a METS record or a page file")
    add(
        "--rule",
        metavar="ID",
        action="append",
        default=[],
        help="mend only this rule's findings; may be repeated. A JP2 is made again from its "
        "master only for a rule that is named here",
    )
    add(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="the Artist, Make, Model or Software of each master that lacks it, or the batch "
        "file's awardee or awardYear; may be repeated",
    )
    add("--undo", action="store_true", help="take back the last `fix` or `correct`")
    _add_shared_options(parser)
    parser.set_defaults(run=_fix)


def _fix(arguments: argparse.Namespace) -> int:
    values: dict[str, str] = {}
    for setting in arguments.set:
        name, _, value = setting.partition("=")
        if values.setdefault(name, value) != value:
            raise NdnpvalError(f"--set gives {name} two values. Give it one.")
    return run_and_report(
        arguments,
        lambda progress: fix(
            arguments.path,
            apply=arguments.apply,
            rules=arguments.rule,
            values=values,
            undo=arguments.undo,
            profile=arguments.profile,
            exemptions=arguments.exemptions,
            quick=arguments.quick,
            jobs=arguments.jobs,
            progress=progress,
        ),
    )


def _add_correct(commands: Commands) -> None:
    parser = add_command(
        commands,
        "correct",
        "change an issue's date, edition or LCCN everywhere",
        _CORRECT,
        "correct batch_uuml_park sn85058233/1935-08-02/ed-1 --date 1935-07-26",
        "correct batch_uuml_park sn85058233/1935-08-02/ed-1 --date 1935-07-26 --apply",
        "correct batch_uuml_park --from corrections.xlsx --apply",
    )
    add = parser.add_argument
    add("path", metavar="PATH", help="a batch's folder or bag, or one issue's folder or record")
    add(
        "issue",
        metavar="ISSUE_ID",
        nargs="?",
        help="LCCN/DATE/ed-N as it is now, or the path of the issue's record in the batch",
    )
    add = parser.add_argument_group("new values").add_argument
    add("--date", metavar="D", help="the true date, as YYYY-MM-DD")
    add("--edition", metavar="N", help="the edition's number")
    add("--lccn", metavar="L", help="the LCCN of the title")
    add("--volume", metavar="V", help="the volume")
    add("--number", metavar="N", help="the issue's number")
    add(
        "--keep-printed-date",
        action="store_true",
        help="keep the old date in the record as a questionable one, if the paper printed it",
    )
    add(
        "--from",
        dest="table",
        metavar="TABLE",
        help='many corrections at once: a CSV or xlsx file with the columns "issue id" and '
        '"new date", "new edition", "new LCCN", "new volume" or "new number"',
    )
    add_date_order(parser)
    _add_shared_options(parser)
    parser.set_defaults(run=_correct)


def _correct(arguments: argparse.Namespace) -> int:
    return run_and_report(
        arguments,
        lambda progress: correct(
            arguments.path,
            arguments.issue,
            date=arguments.date,
            edition=arguments.edition,
            lccn=arguments.lccn,
            volume=arguments.volume,
            number=arguments.number,
            keep_printed_date=arguments.keep_printed_date,
            table=arguments.table,
            date_order=arguments.date_order,
            apply=arguments.apply,
            profile=arguments.profile,
            exemptions=arguments.exemptions,
            quick=arguments.quick,
            jobs=arguments.jobs,
            progress=progress,
        ),
    )
