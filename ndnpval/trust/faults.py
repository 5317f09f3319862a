"""The rules of signing and verifying. None can be waived."""

from ndnpval.base.findings import Rule, Severity

_SIGN_AGAIN = "Have the producer run `ndnpval validate --sign` again, and deliver the result."

SIGNATURE_MISSING = Rule(
    "signature_missing", "a signed copy, X_1.xml, with its signature", _SIGN_AGAIN, fixed=True
)
SIGNATURE_INVALID = Rule(
    "signature_invalid",
    "a file that is exactly as its signer signed it",
    f"Restore the signed file, which must never be edited. Or: {_SIGN_AGAIN}",
    fixed=True,
)
SIGNER_UNKNOWN = Rule(
    "signer_unknown",
    "a signer whose public key is in the keyring",
    "Name the keyring that has it with --keyring. If the key is new to you, have the producer "
    "send the file from `ndnpval keys export`, and accept it with `ndnpval keys add FILE`.",
    fixed=True,
)
SIGNER_REVOKED = Rule(
    "signer_revoked",
    "a signer that is not revoked",
    "Have the producer validate and sign again, with a version and a key in good standing.",
    fixed=True,
)
SIGNER_NOT_AUTHORISED = Rule(
    "signer_not_authorised",
    "a key used for the version, awardee and profiles that its keyring entry names",
    "Have the producer sign again with the right key and profile or, if the profile is agreed, "
    "allow it with `ndnpval keys add FILE --profile DIR`.",
    fixed=True,
)
SIGNATURE_LEGACY = Rule(
    "signature_legacy",
    "SHA-256 and a current signature algorithm",
    "This guards against accidents, but no longer against forgery. Nothing need be done.",
    Severity.INFO,
    fixed=True,
)
FIXITY_MISMATCH = Rule(
    "fixity_mismatch",
    "the very bytes that were validated and signed",
    f"Copy the file again from its source. If it was changed on purpose: {_SIGN_AGAIN}",
    fixed=True,
)
FIXITY_MISSING = Rule(
    "fixity_missing", "a signed digest of every file that is listed", _SIGN_AGAIN, fixed=True
)
SOURCE_MISSING = Rule(
    "source_missing",
    "X.xml beside each X_1.xml",
    "The signed copy is complete without it. To keep the batch as delivered, put it back.",
    Severity.WARNING,
    fixed=True,
)
SOURCE_DIFFERS = Rule(
    "source_differs",
    "an X.xml that says what the DVV's X_1.xml says",
    "Copy the file again from its source. If it was changed on purpose, have the producer sign "
    "again. The signed copy is complete without it, so it may also be removed.",
    fixed=True,
)
SOURCE_NOT_VOUCHED_FOR = Rule(
    "source_not_vouched_for",
    "an X.xml that can be shown to be the source of the DVV's X_1.xml",
    "Nothing vouches for this file, and the store does not keep it. The signed copy is complete "
    "without it. To have it kept, have the producer sign again.",
    Severity.WARNING,
    fixed=True,
)
RECORD_UNLISTED = Rule(
    "record_unlisted",
    "only records that the signed batch file lists",
    "Remove the record from the batch's folder. If it belongs here, the producer lists it in the "
    "batch file, and signs again.",
    fixed=True,
)
COMPLETENESS_UNPROVEN = Rule(
    "completeness_unproven",
    "a signed batch file, without which a dropped or swapped record goes unseen",
    "Compare the list of records with the producer's own. The DVV never signs the batch file.",
    Severity.WARNING,
    fixed=True,
)
EXEMPTION_USED = Rule(
    "exemption_used",
    "",
    "Your exemptions allow this. Nothing need be done.",
    Severity.INFO,
    fixed=True,
)
EXEMPTION_NOT_ALLOWED = Rule(
    "exemption_not_allowed",
    "only exemptions that the archive has agreed to",
    "If it is agreed, name it in a file given as --exemptions. If not, have the fault mended.",
    fixed=True,
)

SIGNED_BY_OTHER = Rule(
    "signed_by_other",
    "no signed copy but your own",
    "To keep it, use `ndnpval verify`, or name that key with --key. To replace it with your "
    "signature, add --force.",
    fixed=True,
)
CANNOT_SIGN = Rule(
    "cannot_sign",
    "an unsigned source, with a free name for its signed copy",
    "List and sign the unsigned X.xml, and give no other file the name X_1.xml.",
    fixed=True,
)
SIGNATURE_WITHDRAWN = Rule(
    "signature_withdrawn",
    "",
    "Mend the errors and sign again, which also removes the file that was set aside.",
    Severity.INFO,
    fixed=True,
)
SIGNING_HELD_BACK = Rule(
    "signing_held_back",
    "",
    "Mend the folder's faults and sign again. To sign one record alone, name its X.xml.",
    Severity.INFO,
    fixed=True,
)
WARNINGS_NOT_REPEATED = Rule(
    "warnings_not_repeated",
    "",
    "To see them again, validate without --sign.",
    Severity.INFO,
    fixed=True,
)
CHANGED_SINCE_SIGNING = Rule(
    "changed_since_signing",
    "",
    "Its record was validated again. If you did not change it yourself, look into why it differs.",
    Severity.INFO,
    fixed=True,
)
BATCH_OUTDATED = Rule(
    "batch_signature_outdated",
    "",
    "Sign the whole batch again before you deliver it. Its other records need no validation.",
    Severity.INFO,
    fixed=True,
)
KEY_CREATED = Rule(
    "key_created",
    "",
    "The archive needs its public half, once: run `ndnpval keys export --out my-key.json` and "
    "send that file. The archive accepts it with `ndnpval keys add my-key.json`.",
    Severity.INFO,
    fixed=True,
)
KEY_PROFILE = Rule(
    "key_profile",
    "a key that was issued for this profile",
    "The archive will refuse these signatures. Use the agreed profile, or ask for a key issued "
    "with `ndnpval keys issue --profile`.",
    Severity.WARNING,
    fixed=True,
)
FILES_LEFT_OUT = Rule(
    "files_left_out",
    "",
    "This result says nothing of those files. To check all, verify without --allow-missing.",
    Severity.WARNING,
    fixed=True,
)
ABSENT_WHEN_SIGNED = Rule(
    "absent_when_signed",
    "",
    "The signer's profile allows that. This result says nothing of those files.",
    Severity.INFO,
    fixed=True,
)
SPOT_CHECK = Rule(
    "spot_check", "", "To repeat this sample, give --seed.", Severity.INFO, fixed=True
)
SPOT_CHECK_OTHER_RULES = Rule(
    "spot_check_other_rules",
    "a spot check with the version and the profile that signed",
    "A breach of a rule that the signer may not have had is only a warning here. Damage is still "
    "an error. For a full spot check, use the signer's version, and its profile as --profile.",
    Severity.WARNING,
    fixed=True,
)
