"""The rules of `archive`."""

from ndnpval.findings import Rule, Severity


def _rule(name: str, wanted: str, mend: str, severity: Severity = Severity.ERROR) -> Rule:
    return Rule(name, wanted, mend, severity, fixed=True)


PACKAGE_ID = _rule(
    "package_id",
    "an id of its own for each package",
    "Correct the record. Or deliver it alone, and give it an id with --id.",
)
CHANNEL_TERMS = _rule(
    "channel_terms",
    "a package that the channel's agreement allows",
    "Mend the package, or use another channel, or have the agreement changed.",
)
VIRUS_FOUND = _rule(
    "virus_found", "files in which the virus scan finds nothing", "Tell the depositor."
)
UPDATE_AMBIGUOUS = _rule(
    "update_ambiguous",
    "an update that either replaces data files or adds some",
    "Say which is meant: --request version, or --request edition.",
)
DELIVERY_OUTDATED = _rule(
    "delivery_outdated",
    "deliveries in the order in which they were made",
    "Deliver a newer one. To go back to this one on purpose, add --allow-older.",
)
DELIVERY_SUPERSEDED = _rule(
    "delivery_superseded",
    "the latest state of each package",
    "To make this one the latest again, add --allow-older.",
    Severity.WARNING,
)
UPDATE_BASE_OUTDATED = _rule(
    "update_base_outdated",
    "an update that is built on the latest state",
    "See `archive history` for what came between, and deliver again whatever this undoes.",
    Severity.WARNING,
)
OUT_FOR_ENRICHMENT = _rule(
    "out_for_enrichment",
    "no enhancement while a package is out for enrichment",
    "Wait for the enrichment to be ingested, or call it off with `ndnpval archive recall`.",
)
NOT_PERMITTED = _rule(
    "not_permitted",
    "an authoriser whom the channel's agreement names",
    "Have one of those authorise it, or have the agreement changed.",
)
PACKAGE_DELETED = _rule(
    "package_deleted",
    "a state that is still kept",
    "`ndnpval archive history` says when and why it went.",
)
PACKAGE_REDIRECTED = _rule(
    "package_redirected", "the package itself", "Use that id from now on.", Severity.WARNING
)
BATCH_SUPERSEDED = _rule(
    "batch_superseded",
    "the latest state of each package",
    "The batch is as it was signed. Get the package by its own id for the latest.",
    Severity.WARNING,
)
COPY_DAMAGED = _rule(
    "copy_damaged",
    "each stored file in each copy, with its recorded digest",
    "Run `ndnpval archive repair`, and have the disk checked.",
)
COPY_STRAY = _rule(
    "copy_stray",
    "nothing in a copy but what was stored",
    "`ndnpval archive repair` moves it to the copy's folder `strays`.",
)
PATTERN_DAMAGED = _rule(
    "pattern_damaged",
    "each day's bit pattern unchanged",
    "The disk is decaying. Run a full audit, and then `ndnpval archive repair`.",
)
CONTENT_LOST = _rule(
    "content_lost",
    "at least one intact copy of each file",
    "Put the file back into one copy from a backup, and run `ndnpval archive repair`.",
)
COPY_REPAIRED = _rule(
    "copy_repaired", "", "It is recorded in the package's history.", Severity.INFO
)
SAME_VALIDATOR = _rule(
    "same_validator",
    "revalidation by another version than the one that signed",
    "If that version is the discredited one, install a sound one, and revalidate again.",
    Severity.WARNING,
)
