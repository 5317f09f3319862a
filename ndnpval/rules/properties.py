"""Check the facts of a file by a profile's property rules."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ndnpval.base.findings import Finding, Rule, quoted
from ndnpval.formats import tiff_tags
from ndnpval.formats.reading import Fact, Facts, Reading
from ndnpval.rules.language import Check, Condition

# What the record and the page's other files say, which a rule's conditions can name too.
CONTEXT = {
    "role": '"page", "target" or "technical_target"',
    "form": 'the original\'s form, such as "microfilm"; absent for a file checked alone',
    "use": 'the file\'s USE in its record, such as "master"',
    "group": "the USE and the ID of each fileGrp around the file",
    "master": "yes for a page's master, and for a TIFF or JP2 that is checked alone",
    "page_has_words": '"no" if the page\'s ALTO has no words, otherwise "yes"',
}


@dataclass(frozen=True)
class PropertyRule:
    """`found` words the findings, with one text or one for each check. `{value}` is the value."""

    rule: Rule
    formats: tuple[str, ...]
    checks: tuple[Check, ...]
    when: tuple[Condition, ...] = ()
    found: tuple[str, ...] = ()
    # A checkit_tiff file has one rule id for many lines, so each line says what it wants.
    wanted_from_check: bool = False

    def apply(self, reading: Reading, facts: Facts) -> Iterator[Finding]:
        if all(condition.holds(facts) for condition in self.when):
            for check in self.checks:
                if check.condition is None or check.condition.holds(facts):
                    yield from self._apply_check(check, reading, facts)

    def _apply_check(self, check: Check, reading: Reading, facts: Facts) -> Iterator[Finding]:
        present = [subject for subject in check.subjects if subject in facts]
        if not present:
            if check.need == "mandatory" and reading.unreadable.isdisjoint(check.subjects):
                yield self._finding(check, reading, check.subjects[0], None)
            return
        faulty = {
            subject: [
                fact
                for fact in facts[subject]
                if check.test.passes(fact.values) == (check.need == "forbidden")
            ]
            for subject in present
        }
        # Of alternative subjects, one that is right is enough.
        if all(faulty.values()) or check.need == "forbidden":
            for subject, occurrences in faulty.items():
                yield from (self._finding(check, reading, subject, fact) for fact in occurrences)

    def _finding(self, check: Check, reading: Reading, subject: str, fact: Fact | None) -> Finding:
        label = describe_subject(subject, reading)
        if fact is None:
            found = f"{label} is absent"
        elif not fact.values:
            found = f"{label} has no value"
        elif self.found:
            wording = self.found[self.checks.index(check) % len(self.found)]
            found = wording.replace("{value}", show(fact))
        else:
            found = f"{label} is {show(fact)}"
        return self.rule.broken(
            reading.name,
            found,
            line=fact.line if fact else None,
            tag=tag_number(subject),
            count=fact.times if fact else 1,
            wanted=describe_check(check) if self.wanted_from_check else None,
        )


def tag_number(subject: str) -> int | None:
    match = re.fullmatch(r"(?:exif_)?([0-9]{1,5})", subject)
    return int(match[1]) if match else None


def describe_subject(subject: str, reading: Reading) -> str:
    if subject in reading.labels:
        return reading.labels[subject]
    if (tag := tag_number(subject)) is not None:
        return tiff_tags.name_of(tag)
    return subject.replace("dc_", "dc:", 1).replace("_", " ")


def describe_check(check: Check) -> str:
    if check.need == "forbidden":
        return f"not {check.test.description}"
    return check.test.description


def show(fact: Fact) -> str:
    values = [
        f"{len(value):,} bytes" if isinstance(value, bytes) else quoted(value)
        for value in fact.values[:8]
    ]
    return ", ".join(values) + (", ..." if len(fact.values) > 8 else "")
