"""`validate`, `verify` and `bag`."""

import argparse
import sys
import time
from contextlib import suppress

from ndnpval.base.errors import NdnpvalError
from ndnpval.base.file_io import paths
from ndnpval.cli.common import Commands, add_command, ask_passphrase, percent
from ndnpval.cli.output import add_output_options, run_and_report
from ndnpval.jobs.bag import bag
from ndnpval.jobs.validate import validate
from ndnpval.jobs.verify import verify
from ndnpval.rules.loading import DEFAULT_PROFILE
from ndnpval.trust.choose_keyrings import trusted
from ndnpval.trust.own_key import refuse_revoked_version

_VALIDATE = """\
Check a batch against a profile's rules, and report every fault with its mend.

With --sign, each record X.xml that passes gets a signed copy, X_1.xml, which holds
the digests of its files. The batch file gets one once all records pass. Your own
files are never written.

After mending, run it again with --quick: only the files that changed are read.
"""
_VERIFY = """\
Check that a batch is what a trusted key signed: each signature against the keyring,
and each file against its signed digest. Nothing is validated again, and nothing is
written. It also verifies what the Library of Congress's DVV signed.
"""
_BAG = """\
Turn a signed batch's folder into a BagIt bag, in place: the batch moves into data/.
Each file is compared with its signed digest first, and if one fails, nothing is changed.
On a bag, this renews the manifests.
"""
_QUICK = "Next time, add --quick: it reads only the files that are new to it, or have changed."
_SECONDS_OF_A_LONG_RUN = 5


def add_commands(commands: Commands) -> None:
    _add_validate(commands)
    _add_verify(commands)
    _add_bag(commands)


def _add_validate(commands: Commands) -> None:
    parser = add_command(
        commands,
        "validate",
        "check a batch against the rules, and sign what passes",
        _VALIDATE,
        "validate batch_mnhi_uhaul",
        "validate batch_mnhi_uhaul --quick",
        "validate batch_mnhi_uhaul --sign",
        "validate batch_mnhi_uhaul --format json --output report.json",
        "validate 0001.tif",
    )
    parser.add_argument(
        "path",
        metavar="PATH",
        help="a batch's folder, a bag, a batch file, a METS record, one TIFF, JP2, PDF or ALTO "
        "file, or a folder of such files",
    )
    add = parser.add_argument_group("rules").add_argument
    add(
        "--profile",
        default=DEFAULT_PROFILE,
        help="a shipped profile's name, a profile's folder, or a checkit_tiff rule file "
        "(default: %(default)s)",
    )
    add("--exemptions", metavar="FILE", help="rules that the archive has agreed to waive")
    add(
        "--deep",
        action="store_true",
        help="decode the pixels too: find images that are corrupt, swapped, rotated, inverted, "
        "blank or used twice",
    )
    add("--strict", action="store_true", help="fail on warnings too")
    add(
        "--quick",
        action="store_true",
        help="read only the files that have changed since an earlier run, even a stopped one",
    )
    add = parser.add_argument_group("signing").add_argument
    add("--sign", action="store_true", help="sign each record that passes, and then the batch")
    add(
        "--key",
        metavar="FILE",
        help="the key that the archive issued (default: your own, made on first use)",
    )
    add(
        "--keyring",
        metavar="FILE",
        action="append",
        default=[],
        help="a keyring that says what is revoked (default: your own)",
    )
    add(
        "--force",
        action="store_true",
        help="validate and sign everything again, and replace other signers' signed copies",
    )
    add_output_options(parser)
    parser.set_defaults(run=_validate)


def _validate(arguments: argparse.Namespace) -> int:
    if not arguments.sign:  # With --sign, it stops the job.
        try:
            refuse_revoked_version(trusted(paths(arguments.keyring)))
        except NdnpvalError as error:
            print(f"ndnpval: Warning: {error}", file=sys.stderr)
    started, code = time.monotonic(), 2
    try:
        code = _run_validate(arguments)
    finally:
        if code and not arguments.quick and time.monotonic() - started > _SECONDS_OF_A_LONG_RUN:
            with suppress(OSError):
                sys.stdout.flush()
            print(f"ndnpval: {_QUICK}", file=sys.stderr)
    return code


def _run_validate(arguments: argparse.Namespace) -> int:
    return run_and_report(
        arguments,
        lambda progress: validate(
            arguments.path,
            sign=arguments.sign,
            key=arguments.key,
            passphrase=ask_passphrase,
            keyrings=arguments.keyring,
            force=arguments.force,
            profile=arguments.profile,
            exemptions=arguments.exemptions,
            strict=arguments.strict,
            deep=arguments.deep,
            quick=arguments.quick,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            progress=progress,
        ),
    )


def _add_verify(commands: Commands) -> None:
    parser = add_command(
        commands,
        "verify",
        "check a signed batch's signatures and digests",
        _VERIFY,
        "verify batch_mnhi_uhaul",
        "verify batch_mnhi_uhaul --keyring archive-keyring.json --spot-check 2",
        "verify batch_mnhi_uhaul --keyring DVV/conf/publickeys.properties",
    )
    add = parser.add_argument
    add(
        "path",
        metavar="PATH",
        help="a signed batch's folder, bag or batch file, or one signed file",
    )
    add(
        "--keyring",
        metavar="FILE",
        action="append",
        default=[],
        help="trust this keyring, or the DVV's publickeys.properties, in place of your own "
        "keyring; may be repeated",
    )
    add("--exemptions", metavar="FILE", help="the exemptions that you accept; others fail")
    add(
        "--allow-missing",
        metavar="USE",
        action="append",
        default=[],
        help="let files of this USE be absent, such as the masters of a published batch",
    )
    add = parser.add_argument_group("spot check").add_argument
    add(
        "--spot-check",
        metavar="PERCENT",
        type=percent,
        help="also validate this share of the records afresh, chosen at random",
    )
    add("--seed", metavar="N", type=int, help="repeat the sample of an earlier spot check")
    add("--profile", help="the profile to validate against (default: the one each record names)")
    add_output_options(parser)
    parser.set_defaults(run=_verify)


def _verify(arguments: argparse.Namespace) -> int:
    return run_and_report(
        arguments,
        lambda progress: verify(
            arguments.path,
            keyrings=arguments.keyring,
            exemptions=arguments.exemptions,
            allow_missing=arguments.allow_missing,
            spot_check=arguments.spot_check,
            seed=arguments.seed,
            profile=arguments.profile,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            progress=progress,
        ),
    )


def _add_bag(commands: Commands) -> None:
    summary = "make a BagIt bag of a signed batch"
    parser = add_command(commands, "bag", summary, _BAG, "bag batch_mnhi_uhaul")
    parser.add_argument("path", metavar="PATH", help="a signed batch's folder")
    add_output_options(parser, cluster=False)
    parser.set_defaults(run=_bag)


def _bag(arguments: argparse.Namespace) -> int:
    return run_and_report(
        arguments, lambda progress: bag(arguments.path, jobs=arguments.jobs, progress=progress)
    )
