"""The rules of `archive`."""

from ndnpval.base.findings import Rule, Severity


def _rule(name: str, wanted: str, mend: str, severity: Severity = Severity.ERROR) -> Rule:
    return Rule(name, wanted, mend, severity, fixed=True)


PACKAGE_ID = _rule(
    "package_id",
    "an id of its own for each package",
    "Correct the record. Or deliver it alone, and give it an id with --id.",
)
FORMER_ID = _rule(
    "former_id",
    "each volume under its own id alone",
    "That package stays, and a deletion of this one will not reach it. Once each of its volumes "
    "is ingested again, delete it.",
    Severity.WARNING,
)
CHANNEL_TERMS = _rule(
    "channel_terms",
    "a package that the channel's agreement allows",
    "Mend the package, or use another channel, or have the agreement changed.",
)
VIRUS_FOUND = _rule(
    "virus_found", "files in which the virus scan finds nothing", "Tell the depositor."
)
VIRUS_SCAN_INCOMPLETE = _rule(
    "virus_scan_incomplete",
    "a virus scan that reads all of each file",
    "Install clamscan, which takes files up to 2 GB, and let no setting exclude the store. "
    "Or use a channel without a scan.",
)
OWNER_CHANGED = _rule(
    "owner_changed",
    "each package from the awardee or depositor that delivered it before",
    "If the two are different things, have one corrected, so that each has its own id. "
    "If this one is meant to replace the other, add --allow-new-owner.",
)
OWNER_UNCONFIRMED = _rule(
    "owner_unconfirmed",
    "a delivery that names its awardee or depositor",
    "Make sure that it came from the owner. A key issued with --awardee shows that.",
    Severity.WARNING,
)
OTHER_TITLES = _rule(
    "other_titles",
    "each reel number and batch name for one set of titles",
    "If the two are different things, have this one's number or name corrected. "
    "If it is meant to replace the other, add --allow-other-titles.",
)
OTHER_BATCH = _rule(
    "other_batch",
    "each issue, reel and volume in one batch",
    "If this batch corrects that one, all is well. If not, `archive history` names what went.",
    Severity.WARNING,
)
NAME_NOT_HELD = _rule(
    "name_not_held",
    "file names that the disk can hold and keep apart",
    "Rename the file, and deliver it again.",
)
NAME_NOT_PORTABLE = _rule(
    "name_not_portable",
    "file names that every system can hold and keep apart",
    "It is stored, but `get` and `repair` will refuse to write it to a disk that cannot hold it, "
    "as on Windows. To avoid that, have it renamed and delivered again.",
    Severity.WARNING,
)
BATCH_MEMBERS_DROPPED = _rule(
    "batch_members_dropped",
    "a batch that keeps its members",
    "They stay in the store under their own ids, but `get` no longer gives them with the batch. "
    "If that is a mistake, have the whole batch delivered again.",
    Severity.WARNING,
)
BATCH_MEMBERS_ADDED = _rule(
    "batch_members_added", "", "`get` gives them with the batch from now on.", Severity.INFO
)
UPDATE_UNDOES_CORRECTION = _rule(
    "update_undoes_correction",
    "an update that keeps the corrections before it",
    "Have the change made in the latest state, which `ndnpval archive get` gives out. "
    "To go back on purpose, add --allow-older-for ID.",
)
UPDATE_AMBIGUOUS = _rule(
    "update_ambiguous",
    "an update that either replaces data files or adds some",
    "Say which is meant: --request version, or --request edition.",
)
DELIVERY_OUTDATED = _rule(
    "delivery_outdated",
    "deliveries in the order in which they were made",
    "Deliver a newer one. To go back to this one on purpose, add --allow-older-for ID.",
)
DELIVERY_SUPERSEDED = _rule(
    "delivery_superseded",
    "the latest state of each package",
    "To make this one the latest again, add --allow-older-for ID.",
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
COPY_ABSENT = _rule(
    "copy_absent",
    "every copy in its place",
    "Mount its disk. If it is lost for good, start it afresh with `archive repair --new-copy`.",
)
COPY_GIVEN_UP = _rule(
    "copy_given_up",
    "no copy out of reach of a deletion",
    "If that disk still exists, it still holds the files. Have it erased.",
    Severity.WARNING,
)
SYSTEM_FILES = _rule(
    "system_files",
    "",
    "They do no harm, but OCFL allows none. `ndnpval archive repair` moves them out.",
    Severity.INFO,
)
AUDIT_NOT_RECORDED = _rule(
    "audit_not_recorded",
    "a record of each audit in the store",
    "The verdict stands, but `archive list` will not show it. Keep this report.",
    Severity.WARNING,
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
    "Put what is lost back into one copy from a backup, and run `ndnpval archive repair`. Unless "
    "it is a ledger, you can also ingest that record or its batch again, which restores it.",
)
COPY_REPAIRED = _rule(
    "copy_repaired", "", "It is recorded in the package's history.", Severity.INFO
)
PROFILE_NOT_SHIPPED = Rule(
    "profile_not_shipped",
    "revalidation by the rules that the package was signed under",
    "Revalidate it again, and name that profile's folder with --profile.",
    Severity.WARNING,
    fixed=True,
)
SAME_VALIDATOR = _rule(
    "same_validator",
    "revalidation by another version than the one that signed",
    "If that version is the discredited one, install a sound one, and revalidate again.",
    Severity.WARNING,
)
