"""What the command groups share."""

import argparse
import getpass
import os
import sys
from typing import TypeAlias

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.table_dates import DATE_ORDERS
from ndnpval.base.windows import is_terminal

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


class Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=26)


def add_command(
    commands: Commands, name: str, summary: str, description: str, *examples: str
) -> argparse.ArgumentParser:
    epilog = "examples:\n" + "".join(f"  ndnpval {example}\n" for example in examples)
    return commands.add_parser(
        name,
        help=summary,
        description=description,
        epilog=epilog if examples else None,
        formatter_class=Formatter,
        allow_abbrev=False,
    )


def add_date_order(parser: argparse.ArgumentParser) -> None:
    """For each command that reads dates from a table."""
    parser.add_argument(
        "--date-order",
        choices=DATE_ORDERS,
        help="whether 3/4/1905 in a table has the day first (dmy) or the month (mdy), "
        "where no other date in its column shows that",
    )


def ask_passphrase(prompt: str = "Passphrase of the key: ") -> str:
    if passphrase := os.environ.get("NDNPVAL_PASSPHRASE"):
        return passphrase
    if not is_terminal(sys.stdin):
        raise NdnpvalError("The key needs a passphrase. Set NDNPVAL_PASSPHRASE to it.")
    try:
        return getpass.getpass(prompt)
    except EOFError:
        raise NdnpvalError("No passphrase was given.") from None


def percent(text: str) -> float:
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is no percentage, such as 2 or 0.5") from None


def add_quick_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--quick",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="rely on what earlier runs learnt of unchanged files; --no-quick reads them all",
    )
