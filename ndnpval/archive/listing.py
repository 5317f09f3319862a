"""Say what a store holds, and what has happened to a package."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ndnpval.archive.results import named
from ndnpval.storage import PathLike
from ndnpval.store import index, journal
from ndnpval.store.folders import Store
from ndnpval.store.package import Event


@dataclass(frozen=True)
class Holding:
    """One state of a package. `revalidation` is "pass" or "fail", once it has had one."""

    id: str
    kind: str
    state: str
    latest: bool
    deleted: bool
    channel: str
    stored: str
    size: int
    signer: str | None
    signer_version: str | None
    revalidation: str | None
    out_for_enrichment: bool


def list_packages(
    store: PathLike,
    prefix: str = "",
    *,
    signer: str | None = None,
    version: str | None = None,
    channel: str | None = None,
) -> list[Holding]:
    """The latest state of each package and batch whose id starts with `prefix`.

    With `signer`, a key's name, or `version`, a validator's: every kept state that it signed.
    """
    return holdings(journal.opened(store), prefix, signer, version, channel)


def holdings(
    store: Store, prefix: str, signer: str | None, version: str | None, channel: str | None
) -> list[Holding]:
    prefix = store.bare(prefix).encode(errors="replace").decode()
    asked = {"signer = ?": signer, "signer_version = ?": version, "channel = ?": channel}
    asked |= {"id >= ?": prefix or None, "id < ?": prefix + "\U0010ffff" if prefix else None}
    terms = {term: value for term, value in asked.items() if value is not None}
    which = "is_latest" if signer is None and version is None else "kept"
    statement = f"""
        SELECT ? || id, kind, 'version' || version || '.release' || release, is_latest, tombstone,
          channel, day, size, signer, signer_version, revalidation, out IS NOT NULL
        FROM states JOIN packages USING (id)
        WHERE {" AND ".join((which, *terms))} ORDER BY id, version, release"""
    rows = index.query(store, statement, store.ark, *terms.values())
    found = [_holding(list(row)) for row in rows]
    # Nothing is known of a package whose ledger is lost, so it may be one that was asked for.
    for name in index.damaged(store):
        if name.startswith(prefix):
            unknown = ("?", True, False, "?", "?", 0, None, None, None, False)
            found.append(Holding(store.ark + name, index.DAMAGED, *unknown))
    return found


def _holding(row: list[Any]) -> Holding:
    for place in (3, 4, 11):  # SQLite has no truth values.
        row[place] = bool(row[place])
    return Holding(*row)


def signers_in(store: Store) -> str:
    """For when a search finds nothing, since a mistyped name would look like an all-clear."""
    statement = (
        "SELECT DISTINCT signer, signer_version FROM states WHERE signer > '' AND kept LIMIT 21"
    )
    known = [f"{name} ({version})" for name, version in index.query(store, statement)]
    return (
        f"The store's signers are: {', '.join(known[:20]) or 'none'}{', ...' * (len(known) > 20)}."
    )


def history(store: PathLike, id: str) -> list[Event]:
    """Every event of a package, the oldest first. Deletion erases none."""
    return list(named(journal.opened(store), id)[0].events)


def reindex(store: PathLike) -> int:
    """Make the index again from the copies. Returns the number of packages and batches."""
    with closing(index.rebuild(journal.opened(store))) as made:
        return int(made.execute("SELECT count(*) FROM packages").fetchone()[0])
