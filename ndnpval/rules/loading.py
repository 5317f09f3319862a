"""Read a profile from its folder, or from a checkit_tiff rule file."""

import os
import threading
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from lxml import etree

from ndnpval.base import programme, resources
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.findings import Rule, Severity, rules_in
from ndnpval.base.system_files import is_system_file
from ndnpval.batch import faults as batch_faults
from ndnpval.batch.namespaces import PREFIXES
from ndnpval.formats import FORMATS, LISTED_FORMATS
from ndnpval.formats import faults as format_faults
from ndnpval.rules import faults
from ndnpval.rules.checkit import TagRules, read_tag_rules
from ndnpval.rules.cross_checks import CROSS_CHECKS
from ndnpval.rules.profile import DocumentKind, Profile, ProfileReference
from ndnpval.rules.profile_files import Sources, find_file
from ndnpval.rules.rule_tables import read_rule
from ndnpval.rules.schematron import Schematron
from ndnpval.rules.toml_file import Table, suggestion
from ndnpval.rules.xpath_text import undeclared_prefix
from ndnpval.rules.xsd import Schema

DEFAULT_PROFILE = programme.bundled().profile or "ndnp"
_MAIN_FILE = "profile.toml"
_FORMAT_VERSION = 1
_SETTINGS = (
    *("format", "name", "description", "extends", "formats", "include", "tiff_rules"),
    *("cross_checks", "uses", "documents", "rules", "not_checked"),
)

# Compiled schemas keep their error logs, so threads do not share them.
_opened = threading.local()


def _shipped() -> dict[str, Path]:
    folders = (resources.PROFILES, resources.PROGRAMME)
    paths = (path for folder in folders for path in folder.glob(f"*/{_MAIN_FILE}"))
    return {path.parent.name: path for path in paths if not is_system_file(path.parent.name)}


def shipped_profiles() -> list[str]:
    return sorted(_shipped())


def shipped_digests() -> list[str]:
    return [load_profile(name).digest for name in shipped_profiles()]


def load_profile(name_or_path: str | os.PathLike[str]) -> Profile:
    """A shipped profile by name, a profile's folder, or a checkit_tiff file."""
    path = _locate(name_or_path, Path())
    if path is None:
        raise NdnpvalError(_no_such_profile(name_or_path))
    loader = _Loader()
    loader.read(path)
    profile = loader.profile
    profile.location, profile.digest = str(path), loader.sources.digest
    if path.parent.parent == resources.PROFILES:
        profile.location = path.parent.name
    else:
        profile.compile()
    return profile


def open_profile(reference: ProfileReference) -> Profile:
    """The profile that the job started with, loaded once for each worker."""
    profiles: dict[ProfileReference, Profile] = vars(_opened).setdefault("profiles", {})
    if reference not in profiles:
        profile = load_profile(reference.location)
        if profile.digest != reference.digest:
            raise NdnpvalError(
                f"The profile {reference.location} is not what it was when the job started. "
                "Run again."
            )
        profiles[reference] = profile
    return profiles[reference]


def _no_such_profile(name: str | os.PathLike[str]) -> str:
    return (
        f"There is no profile {name}. Name a shipped one ({', '.join(shipped_profiles())}), "
        f"a folder with a {_MAIN_FILE}, or a checkit_tiff rule file."
    )


def _locate(name_or_path: str | os.PathLike[str], folder: Path) -> Path | None:
    if name_or_path in shipped_profiles():
        return _shipped()[str(name_or_path)]
    try:
        path = (folder / name_or_path).resolve()
        path = path / _MAIN_FILE if path.is_dir() else path
        return path if path.is_file() else None
    except (OSError, ValueError, RuntimeError):
        return None


class _Loader:
    def __init__(self) -> None:
        self.sources = Sources()
        self.profile = Profile()
        self._open: list[Path] = []
        self._schemas: dict[Path, Schema] = {}
        self._schematrons: dict[Path, Schematron] = {}
        self._add_rules(rules_in(format_faults, batch_faults, faults))

    def read(self, path: Path) -> None:
        if path.suffix.lower() == ".toml":
            self._open.append(path)
            table = Table.parse(path, self.sources.read_text(path))
            self._read_main(table)
            if table.values.keys() <= {"format", "name", "description"}:
                raise table.fault('the profile has no rules. Start with extends = "ndnp".')
        else:
            self.profile.name, self.profile.formats = path.name, ["tiff"]
            self._read_tag_rules(path)
            # checkit_tiff accepts strips that overlap, and its users expect its verdicts.
            self.profile.severities[format_faults.TIFF_STRIP_OVERLAP.id] = Severity.WARNING
            self.profile.severities[faults.RECORDS_NOT_CHECKED.id] = None

    def _add_rules(self, rules: Iterable[Rule]) -> None:
        for rule in rules:
            self.profile.rules.setdefault(rule.id, rule)

    def _read_tag_rules(self, path: Path) -> None:
        rules = self.profile.tag_rules = self.profile.tag_rules or TagRules()
        rules.severities.clear()  # Those of an earlier file are in force, or were changed since.
        read_tag_rules(rules, path, self.sources)
        self.profile.severities.update(rules.severities)

    def _read_main(self, table: Table) -> None:
        profile = self.profile
        table.allow_only(*_SETTINGS)
        table.format_version(_FORMAT_VERSION)
        if parent := table.get("extends", str, ""):
            path = _locate(parent, table.path.parent)
            if path is None or path in self._open:
                fault = "the profile extends itself." if path else _no_such_profile(parent)
                raise table.fault(fault, "extends")
            self.read(path)
        profile.name = table.get("name", str, table.path.parent.name)
        profile.formats = _formats(table, "formats") or profile.formats or list(FORMATS)
        uses = table.table("uses")
        profile.uses.update({use: found for use in uses.values if (found := _formats(uses, use))})
        for name, kind in table.tables("documents").items():
            self._read_document_kind(name, kind)
        for index, name in enumerate(table.texts("cross_checks")):
            if name not in CROSS_CHECKS:
                fault = f"there is no cross-check {name}.{suggestion(name, CROSS_CHECKS)}"
                raise table.fault(fault, "cross_checks", index)
            profile.cross_checks.append(name)
            self._add_rules([CROSS_CHECKS[name].rule])
        for path in self._files(table, "tiff_rules"):
            self._read_tag_rules(path)
        for path in self._files(table, "include"):
            included = Table.parse(path, self.sources.read_text(path))
            included.allow_only("formats", "source", "rules")
            self._read_rules(included, _formats(included, "formats"))
        self._read_rules(table, [])
        reasons = table.table("not_checked")
        profile.not_checked.update({name: reasons.get(name, str, "") for name in reasons.values})

    def _files(self, table: Table, key: str) -> list[Path]:
        return [
            find_file(name, table.path, partial(table.fault, key=key, item=index))
            for index, name in enumerate(table.texts(key))
        ]

    def _read_document_kind(self, name: str, table: Table) -> None:
        table.allow_only(
            "match", "listed_as", "xsd", "schematron", "untrimmed_schematron", "may_be_absent"
        )
        kind = self.profile.documents.setdefault(name, DocumentKind())
        kind.match = table.get("match", str, kind.match)
        kind.listed_as += table.texts("listed_as")
        if name not in ("batch", "alto") and (name != "xml" or kind.match):
            if not kind.match:
                known = suggestion(name, {*self.profile.documents} - {name})
                raise table.fault(f"a new kind of record needs match, an XPath.{known}")
            _check_xpath(kind.match, table)
        for path in self._files(table, "xsd"):
            if path not in self._schemas:
                self._schemas[path] = Schema(path, self.sources)
            kind.schemas.append(self._schemas[path])
        untrimmed = self._files(table, "untrimmed_schematron")
        for path in (*self._files(table, "schematron"), *untrimmed):
            if path not in self._schematrons:
                self._schematrons[path] = Schematron(path, self.sources)
            kind.schematrons.append(self._schematrons[path])
            self._add_rules(self._schematrons[path].rules.values())
        kind.untrimmed += [self._schematrons[path] for path in untrimmed]
        absent = table.table("may_be_absent")
        for use in absent.values:
            if (severity := absent.get(use, str, "")) not in list(Severity):
                raise absent.fault(f"{use} must be error, warning or info.", use)
            kind.may_be_absent[use] = Severity(severity)

    def _read_rules(self, file: Table, formats: list[str]) -> None:
        source = file.get("source", str, self.profile.name)
        for name, table in file.tables("rules").items():
            read_rule(self.profile, name, table, _formats(table, "formats") or formats, source)


def _check_xpath(match: str, table: Table) -> None:
    if prefix := undeclared_prefix(match, PREFIXES):
        raise table.fault(f"the prefix {prefix} is none of {', '.join(PREFIXES)}.", "match")
    try:
        etree.Element("empty").xpath(f"boolean({match})", namespaces=PREFIXES)
    except (etree.XPathError, ValueError) as error:
        raise table.fault(f"match is not XPath 1.0: {error}.", "match") from None


def _formats(table: Table, key: str) -> list[str]:
    names = table.texts(key)
    for index, name in enumerate(names):
        if name not in LISTED_FORMATS:
            known = ", ".join(LISTED_FORMATS)
            raise table.fault(f"{name} is none of the formats {known}.", key, index)
    return names
