"""A keyring as a JSON file, and where the user's own is kept."""

import base64
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import platformdirs

from ndnpval.base import file_io
from ndnpval.base.errors import NdnpvalError
from ndnpval.base.format_version import format_fault
from ndnpval.trust import dvv
from ndnpval.trust.keyring import DVV, NDNPVAL, KeyEntry, Keyring, LastPublication, Revocation

FORMAT_VERSION = 1
_KEY_FIELDS = {"name", "validator", "version", "awardee", "profiles", "public_key", "revoked"}
_OTHER_HOME: ContextVar[Path | None] = ContextVar("home", default=None)


def home() -> Path:
    """The user's own folder, for keys, the keyring, flags, undo records and the memory."""
    named = _OTHER_HOME.get() or os.environ.get("NDNPVAL_HOME")
    return Path(named or platformdirs.user_config_dir("ndnpval", False))


@contextmanager
def other_home(folder: Path) -> Iterator[None]:
    """For the demo, which leaves the user's own folder alone."""
    token = _OTHER_HOME.set(folder)
    try:
        yield
    finally:
        _OTHER_HOME.reset(token)


def own_keyring_path() -> Path:
    return home() / "keyring.json"


def path_or_own(keyring: file_io.PathLike | None) -> Path:
    return own_keyring_path() if keyring is None else Path(keyring)


def read_keyring(path: Path) -> Keyring:
    """A keyring, or the DVV's public keys file."""
    text = file_io.read_text(path, "keyring")
    return dvv.parse_public_keys(text, path) if dvv.is_public_keys(text) else parse(text, path)


@contextmanager
def editing(path: Path) -> Iterator[Keyring]:
    """Change a keyring, or start one. Two changes at once do not lose each other."""
    path = path.resolve()
    file_io.make_folder(path.parent, private=path.parent == home().resolve())
    busy = f"Another run is changing {path}. Try again."
    with file_io.locked(path.with_name(f"{path.name}.lock"), wait=30, busy=busy):
        text = file_io.read_text(path, "keyring") if path.exists() else ""
        if dvv.is_public_keys(text):
            raise NdnpvalError(
                f"{path} is the DVV's own file, which ndnpval does not change. Copy its keys "
                "into a keyring with `ndnpval keys import-dvv`, and change that."
            )
        keyring = parse(text, path) if text.strip() else Keyring()
        before = dump(keyring)
        yield keyring
        if dump(keyring) != before:
            file_io.write_atomically(path, dump(keyring).encode())


def dump(keyring: Keyring) -> str:
    document = as_document(keyring)
    if keyring.last_publication:
        document["published"] = vars(keyring.last_publication)
    return json.dumps(document, indent=2) + "\n"


def as_document(keyring: Keyring) -> dict[str, Any]:
    keys = [
        {
            "name": entry.name,
            "validator": entry.validator,
            "version": entry.version,
            "awardee": entry.awardee,
            "profiles": entry.profiles,
            "public_key": base64.b64encode(entry.public_key).decode(),
            "revoked": entry.revoked and vars(entry.revoked),
        }
        for entry in keyring.entries.values()
    ]
    versions = [
        {"validator": validator, "version": version, **vars(revocation)}
        for (validator, version), revocation in keyring.revoked_versions.items()
    ]
    return {"format": FORMAT_VERSION, "keys": keys, "revoked_versions": versions}


def parse(text: str, path: Path | str) -> Keyring:
    document = parse_json(text, path)
    if "signature" in document:
        raise NdnpvalError(
            f"{path} is a published keyring. Take it in with `ndnpval keys update`, "
            "which checks its signature."
        )
    return from_document(document, path)


def split_after_private_key(text: str) -> tuple[str, str]:
    """The text up to the end of its private key, which is empty without one, and the rest."""
    head, mark, rest = text.rpartition("PRIVATE KEY-----")
    return head + mark, rest


def holds_private_key(text: str) -> bool:
    return bool(split_after_private_key(text)[0])


def parse_json(text: str, path: Path | str) -> dict[str, Any]:
    if holds_private_key(text):
        raise NdnpvalError(
            f"{path} is a private key, not a keyring. Keep it secret. "
            "`ndnpval keys export --key FILE` gives its public half."
        )
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise NdnpvalError(f"{path}, line {error.lineno}: not a keyring: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise NdnpvalError(f"{path} is not a sound keyring: {error}.") from None
    if not isinstance(document, dict) or type(document.get("format")) is not int:
        raise NdnpvalError(f'{path} is not a keyring: it has no "format" number.')
    if fault := format_fault(document["format"], FORMAT_VERSION):
        raise NdnpvalError(f"{path} is a keyring of format {document['format']}, and {fault}")
    return document


def from_document(document: Any, path: Path | str) -> Keyring:
    try:
        return _read(document)
    except ValueError as error:
        raise NdnpvalError(f"{path} is not a sound keyring: {error}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # The later of two "revoked" fields would silently win.
    if len(dict(pairs)) != len(pairs):
        raise ValueError("a field stands twice in one entry")
    return dict(pairs)


def _read(document: dict[str, Any]) -> Keyring:
    keyring = Keyring()
    _fields(document, {"format", "keys", "revoked_versions", "published"})
    if "published" in document:
        last_publication = _fields(document["published"], {"root", "serial", "names"})
        if type(serial := last_publication.get("serial")) is not int:
            raise ValueError('"serial" must be a whole number')
        names = tuple(map(str, _list(last_publication, "names")))
        keyring.last_publication = LastPublication(_text(last_publication, "root"), serial, names)
    for item in _list(document, "keys"):
        _fields(item, _KEY_FIELDS)
        profiles = _list(item, "profiles")
        if not all(isinstance(p, str) and re.fullmatch("[0-9a-f]{64}", p) for p in profiles):
            raise ValueError(f"the profiles of {_text(item, 'name')} are not SHA-256 digests")
        revoked = item.get("revoked")
        entry = KeyEntry(
            name=_text(item, "name"),
            validator=_validator(item),
            version=_text(item, "version"),
            public_key=base64.b64decode(_text(item, "public_key"), validate=True),
            awardee=None if item.get("awardee") is None else _text(item, "awardee"),
            profiles=tuple(profiles),
            revoked=None if revoked is None else _revocation(_fields(revoked, {"date", "reason"})),
        )
        keyring.add(entry)
    for item in _list(document, "revoked_versions"):
        _fields(item, {"validator", "version", "date", "reason"})
        keyring.revoked_versions[_validator(item), _text(item, "version")] = _revocation(item)
    return keyring


def _fields(item: Any, known: set[str]) -> dict[str, Any]:
    """An unknown field is refused, since it may be a misspelt revocation."""
    if not isinstance(item, dict):
        raise ValueError(f"expected an entry with {', '.join(sorted(known))}, found {item!r:.40}")
    if unknown := item.keys() - known:
        raise ValueError(f'there is no field "{min(unknown)}"')
    return item


def _list(item: dict[str, Any], key: str) -> list[Any]:
    value = item.get(key, [])
    if not isinstance(value, list):
        raise ValueError(f'"{key}" must be a list')
    return value


def _text(item: dict[str, Any], key: str) -> str:
    value = item.get(key)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f'each entry needs "{key}", as text')
    return value.strip()


def _validator(item: dict[str, Any]) -> str:
    if item.get("validator") not in (NDNPVAL, DVV):
        raise ValueError(f'"validator" must be "{NDNPVAL}" or "{DVV}"')
    return _text(item, "validator")


def _revocation(item: dict[str, Any]) -> Revocation:
    return Revocation(item.get("date") and _text(item, "date"), _text(item, "reason"))
