"""Read one `[rules.ID]` table of a profile: a new property rule, or a change to any rule."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ndnpval.base.findings import Rule, Severity, quoted
from ndnpval.formats import LISTED_FORMATS
from ndnpval.formats.properties import FILTERS, PROGRESSIONS, PROPERTIES, meaning_of
from ndnpval.rules.language import LanguageError, parse_check, parse_condition
from ndnpval.rules.profile import Profile
from ndnpval.rules.properties import CONTEXT, PropertyRule, describe_check, tag_number
from ndnpval.rules.toml_file import Table, suggestion

_T = TypeVar("_T")
_WORDING = ("wanted", "mend", "source", "unconfirmed")
_CHOICES = {
    "role": ("page", "target", "technical_target"),
    "progression": PROGRESSIONS,
    "filter": FILTERS,
    "image_colour": ("grey", "colour", "bitonal or unknown"),
}


def read_rule(profile: Profile, name: str, table: Table, formats: list[str], source: str) -> None:
    table.allow_only("formats", "check", "when", "found", "severity", *_WORDING)
    known, earlier = profile.rules.get(name), profile.property_rules.get(name)
    if known is None and "check" not in table.values:
        hint = suggestion(name, profile.rules) or " A new rule needs a check."
        raise table.fault(f"there is no rule {name} to change.{hint}")
    if known and known.fixed:
        raise table.fault(f"{name} reports damage, so no profile can change it.")
    if known and not earlier:
        for key in table.values:
            if key != "severity":
                raise table.fault(f"{name} is built in, so only its severity can be set.", key)
    else:
        rule = _property_rule(name, table, formats, source, earlier)
        profile.property_rules[name], profile.rules[name] = rule, rule.rule
    if severity := table.get("severity", str, ""):
        if severity not in (*Severity, "off"):
            raise table.fault("severity must be error, warning, info or off.", "severity")
        profile.severities[name] = None if severity == "off" else Severity(severity)


def _property_rule(
    name: str, table: Table, formats: list[str], source: str, earlier: PropertyRule | None
) -> PropertyRule:
    checks, when = _parse(table, "check", parse_check), _parse(table, "when", parse_condition)
    if "check" in table.values and not checks:
        raise table.fault('check is empty. To switch a rule off, write severity = "off".', "check")
    if earlier is None:
        blank = Rule(name, "", "Make the file again, with this setting corrected.", source=source)
        is_tag = tag_number(checks[0].subjects[0]) is not None
        earlier = PropertyRule(blank, ("tiff",) if is_tag else (), ())
    rule = earlier.rule
    if checks:
        # The earlier words were about the earlier check.
        wanted = " and ".join(describe_check(check) for check in checks)
        mend = "Make the file again, with this setting corrected."
        rule = replace(rule, wanted=wanted, mend=mend, source=source, unconfirmed="")
    wording = {key: " ".join(table.get(key, str, getattr(rule, key)).split()) for key in _WORDING}
    result = PropertyRule(
        Rule(name, **wording),  # type: ignore[arg-type]
        tuple(formats) or earlier.formats,
        checks or earlier.checks,
        when if "when" in table.values else earlier.when,
        tuple(table.texts("found")) or (() if checks else earlier.found),
    )
    if len(result.found) not in (0, 1, len(result.checks)):
        raise table.fault("found must be one text, or a list with one for each check.", "found")
    _check_subjects(result, table)
    return result


def _parse(table: Table, key: str, parse: Callable[[str], _T]) -> tuple[_T, ...]:
    parsed = []
    for index, text in enumerate(table.texts(key)):
        try:
            parsed.append(parse(text))
        except LanguageError as error:
            raise table.fault(f"{error}.", key, index) from None
    return tuple(parsed)


def _check_subjects(rule: PropertyRule, table: Table) -> None:
    """With a misspelt property or value, a rule could never fail."""
    if not rule.formats:
        raise table.fault(f"the rule needs formats, from {', '.join(LISTED_FORMATS)}.")
    named = [("when", index, when.subject, when.test) for index, when in enumerate(rule.when)]
    for index, check in enumerate(rule.checks):
        named += [("check", index, subject, check.test) for subject in check.subjects]
        if check.condition:
            named.append(("check", index, check.condition.subject, check.condition.test))
    for format_name in rule.formats:
        for key, index, subject, test in named:
            meaning = CONTEXT.get(subject) or meaning_of(format_name, subject)
            if not meaning:
                hint = suggestion(subject, [*PROPERTIES[format_name], *CONTEXT])
                raise table.fault(f"{format_name} has no property {subject}.{hint}", key, index)
            choices = ("yes", "no") if re.search(r"\byes\b", meaning) else _CHOICES.get(subject)
            for value in test.literals:
                if choices and value not in choices:
                    possible = " or ".join(map(quoted, choices))
                    fault = f"{subject} is never {quoted(value)}, only {possible}."
                    raise table.fault(fault, key, index)
