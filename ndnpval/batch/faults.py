"""The rules about where a batch's files are."""

from ndnpval.base.findings import Rule, Severity

FILE_MISSING = Rule(
    "file_missing",
    "every file that is listed",
    "Put the file back in its place, or correct the path where it is listed.",
    fixed=True,
)
FILE_NAME_CASE = Rule(
    "file_name_case",
    "the same letter case on disk as in the reference; the archive's servers tell them apart",
    "Rename the file or folder, or correct the reference.",
    source="DVV",
    fixed=True,
)
PATH_UNSAFE = Rule(
    "path_unsafe",
    "a relative path to an ordinary file inside the batch",
    "Put the file itself into the batch, and refer to it by a path relative to this file.",
    fixed=True,
)
PATH_BACKSLASH = Rule(
    "path_backslash",
    "/ between folders",
    "Replace each \\ in the path with /, which every system understands.",
    Severity.WARNING,
)
LOCATION_NOT_CHECKED = Rule(
    "location_not_checked",
    "files that are in the delivery",
    "ndnpval fetches nothing, so it does not check, vouch for or store a file at a URL. "
    "To have that done, put the file into the folder and give its relative path.",
)
MPTR_NOT_CHECKED = Rule(
    "mptr_not_checked",
    "a record that stands by itself",
    "ndnpval does not follow an mptr, and this record's signature does not cover the other. "
    "If you have that record, validate and sign it too.",
    Severity.WARNING,
)
MDREF_NOT_CHECKED = Rule(
    "mdref_not_checked",
    "a file element for each metadata file in the delivery",
    "ndnpval does not check, vouch for or store a file that only an mdRef names. "
    "To have that done, list the file in the fileSec too.",
    Severity.WARNING,
)
FILE_COPIES_DIFFER = Rule(
    "file_copies_differ",
    "the same bytes at each FLocat of one file",
    "Restore the copy that is wrong. If they are two files, give each a file element.",
    fixed=True,
)
FILE_UNLISTED = Rule(
    "file_unlisted",
    "only files that the batch file or a record lists",
    "Nothing checks or vouches for this file. Remove it, or list it in its record.",
    Severity.WARNING,
)
BATCH_FILE_MISSING = Rule(
    "batch_file_missing",
    "a batch file, which shows that no record is lacking",
    "If this folder is a whole batch, add its batch.xml. If it is a part of one, all is well.",
    Severity.WARNING,
)
BAG_INVALID = Rule(
    "bag_invalid",
    "a bag as RFC 8493 has it, whose manifests list each file with the right digest",
    "Copy the bag again. If the batch in it verifies, `ndnpval bag` renews the manifests.",
    source="BagIt",
    fixed=True,
)
BAG_IRREGULAR = Rule(
    "bag_irregular",
    "tag files and file names that every BagIt tool reads alike",
    "ndnpval can read it, but another tool may refuse the bag. Correct it before you send the bag.",
    Severity.WARNING,
    source="BagIt",
    fixed=True,
)
BAG_UPDATED = Rule(
    "bag_manifest_updated",
    "a payload that is as it was when the bag was made",
    "If you did not change this file yourself, it is damaged: restore it, and sign again.",
    Severity.WARNING,
    fixed=True,
)
