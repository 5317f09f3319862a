"""`view`."""

import argparse
from contextlib import suppress

from ndnpval.cli.common import Commands, add_command
from ndnpval.rules.loading import DEFAULT_PROFILE
from ndnpval.viewer import view

_VIEW = """\
Open a batch in your browser: look at its pages, validate, sign or verify it, and
flag what only a person can judge. It works offline, and only this computer can
reach it, by the address that it prints. Ctrl-C stops it.
"""


def add_commands(commands: Commands) -> None:
    summary = "look at a batch, and check it, in your browser"
    parser = add_command(commands, "view", summary, _VIEW, "view batch_mnhi_uhaul", "view")
    add = parser.add_argument
    add("path", metavar="PATH", nargs="?", help="a batch, or any folder (default: pick one)")
    add("--port", metavar="N", type=int, default=0, help="the port (default: a free one)")
    add("--no-browser", action="store_true", help="only print the address")
    add(
        "--allow-origin",
        metavar="URL",
        action="append",
        default=[],
        help="let the IIIF viewer at this address read the images and manifests",
    )
    add = parser.add_argument_group("checks, as for validate and verify").add_argument
    add("--profile", default=DEFAULT_PROFILE, help="the rules (default: %(default)s)")
    add("--exemptions", metavar="FILE", help="rules that the archive has agreed to waive")
    add("--key", metavar="FILE", help="the key to sign with (default: your own)")
    add(
        "--keyring",
        metavar="FILE",
        action="append",
        default=[],
        help="trust this keyring, or the DVV's publickeys.properties, in place of your own",
    )
    add("--jobs", metavar="N", type=int, help="work on N files at once (default: one a core)")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    with suppress(KeyboardInterrupt):
        view(
            arguments.path,
            port=arguments.port,
            browser=not arguments.no_browser,
            allow_origins=arguments.allow_origin,
            profile=arguments.profile,
            exemptions=arguments.exemptions,
            key=arguments.key,
            keyrings=arguments.keyring,
            jobs=arguments.jobs,
            say=lambda text: print(text, flush=True),
        )
    return 0
