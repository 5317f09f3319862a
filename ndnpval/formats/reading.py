"""What a format's module learned from one file."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, TypedDict, Unpack

from ndnpval.base.findings import Finding, Rule, passes

if TYPE_CHECKING:
    from lxml import etree

LIKENESS_SIDE = 64

Value = int | float | str | bytes


class Fact(NamedTuple):
    """One occurrence of a property. A TIFF tag is one occurrence, with all its values."""

    values: tuple[Value, ...]
    line: int | None = None
    times: int = 1


Facts = dict[str, list[Fact]]


class _Detail(TypedDict, total=False):
    line: int | None
    tag: int | None
    count: int
    wanted: str
    mend: str


@dataclass
class Reading:
    """`facts` is empty when the file is too damaged to say what it holds."""

    name: str
    format: str
    deep: bool = False
    facts: Facts = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    # Properties that are there but unreadable, so that no rule calls them absent as well.
    unreadable: set[str] = field(default_factory=set)
    # Readable names for properties whose own name would puzzle a reader.
    labels: dict[str, str] = field(default_factory=dict)
    # With `deep`: the image in grey, squeezed into a square of LIKENESS_SIDE.
    likeness: bytes = b""
    tree: "etree._Element | None" = None
    # Those that the profile has a schema for. A library may keep ALTO in a namespace of its own.
    own_namespaces: tuple[str, ...] = ()

    def add(self, name: str, *values: Value, line: int | None = None, times: int = 1) -> None:
        self.facts.setdefault(name, []).append(Fact(values, line, times))

    def report(self, rule: Rule, found: str, **detail: Unpack[_Detail]) -> None:
        self.findings.append(rule.broken(self.name, found, **detail))

    @property
    def wants_decoding(self) -> bool:
        """A file with a fault in its structure needs no second finding for its pixels."""
        return self.deep and passes(self.findings)

    def value(self, name: str) -> Value | None:
        """The first value of a property."""
        facts = self.facts.get(name)
        return facts[0].values[0] if facts and facts[0].values else None

    def number(self, name: str) -> float | None:
        value = self.value(name)
        return value if isinstance(value, int | float) else None

    def text(self, name: str) -> str:
        value = self.value(name)
        return value if isinstance(value, str) else ""


def yes_no(condition: object) -> str:
    return "yes" if condition else "no"
