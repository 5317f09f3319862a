"""A stored batch is its batch file, and this list of the states that it was signed with."""

import json
from collections.abc import Iterable
from typing import NamedTuple

from ndnpval.store import ocfl

MEMBERS = ".ndnpval-members.json"


class Member(NamedTuple):
    id: str
    version: int
    release: int
    folder: str


def dump_members(members: Iterable[Member]) -> bytes:
    return ocfl.as_json([member._asdict() for member in members])


def parse_members(data: bytes) -> list[Member]:
    return [Member(**fields) for fields in json.loads(data)]
