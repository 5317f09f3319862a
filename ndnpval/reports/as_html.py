"""The HTML report: one file without scripts, to be mailed. Verdict, then by rule, then by issue."""

from collections.abc import Iterator
from pathlib import PurePath

from ndnpval.findings import Finding, Grading, Handled, Outcome, Result, Severity, counted
from ndnpval.reports import common, levels_html
from ndnpval.reports.markup import mark, table, text
from ndnpval.version import __version__

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff;
  max-width: 64rem; margin: 2rem auto; padding: 0 1rem; }
h1, p, dl { margin: .3rem 0; }
h2 { margin-top: 2.2rem; }
h3 { font-size: 1rem; margin: 1.6rem 0 .3rem; overflow-wrap: anywhere; }
header { padding: 1rem 1.3rem; border-left: .5rem solid; border-radius: .3rem; }
.passed { color: #14532d; background: #e6f4ea; }
.failed, .error { color: #8b1a1a; background: #fdeaea; }
.warning { color: #6b4500; background: #fff3d1; }
.info, .waived { color: #1d3f72; background: #e8effa; }
.mark { font-size: .8rem; font-weight: 600; padding: .1rem .5rem; border-radius: .3rem;
  text-transform: uppercase; white-space: nowrap; }
small { font-weight: 400; color: #555e69; }
dl { display: grid; grid-template-columns: 5.5rem 1fr; }
dt { font-weight: 600; }
dd { margin: 0; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; font-size: .9rem; }
th, td { text-align: left; vertical-align: top; padding: .3rem .8rem .3rem 0;
  border-bottom: 1px solid #d8dde3; overflow-wrap: anywhere; }
summary { cursor: pointer; margin: .3rem 0; }
a { color: #1d4f9c; }
.bars { display: flex; gap: 2px; }
.bars span { min-width: fit-content; padding: .15rem .5rem; white-space: nowrap; }
footer { margin-top: 3rem; }
"""
_FOOTNOTES = {"validate": "A warning fails only under --strict."}


def render(result: Result) -> str:
    root = PurePath(result.root)
    # The reader is often outside the library, so the rest of the path stays at home.
    name = text(root.parent.name if root.name == "data" else root.name)
    word, _, details = common.verdict(result).partition(": ")
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        '<meta name="viewport" content="width=device-width">',
        f"<title>{word}: {name}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f'<header class="{"passed" if result.ok else "failed"}">',
        f"<h1>{word}: {name}</h1><p>{details}</p></header>\n<main>",
        *(levels_html.chart(result) if isinstance(result, Grading) else ()),
        *_packages(result),
        *_by_rule(result),
        *(levels_html.files(result) if isinstance(result, Grading) else _by_record(result)),
        f"</main>\n<footer><small>From ndnpval {result.command}, version {__version__}. "
        f"{_FOOTNOTES.get(result.command, '')}</small></footer>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _anchor(finding: Finding) -> str:
    return text(f"{common.label(finding)}-{finding.rule}")


def _row(finding: Finding) -> tuple[str, str]:
    return text(common.place(finding) or "the whole delivery"), text(common.found(finding))


def _packages(result: Result) -> Iterator[str]:
    rows = [
        (
            text(one.package),
            one.state or "",
            one.decision,
            "<br>".join(map(text, common.changes(one))),
        )
        for one in result.objects
        if isinstance(one, Handled)
    ]
    if rows:
        yield f"<h2>Packages</h2>{table(('Id', 'State', 'Decision', 'Files'), rows)}"


def _by_rule(result: Result) -> Iterator[str]:
    yield "<h2>By rule</h2>" if result.findings else "<h2>Nothing to mend</h2>"
    for group in common.by_rule(result.findings):
        first, files = group[0], counted(len({finding.file for finding in group}), "file")
        title = f"{mark(common.label(first))} {text(first.rule)} <small>{files}</small>"
        yield f'<h3 id="{_anchor(first)}">{title}</h3>'
        for alike in common.by_advice(group):
            parts = (f"<dt>{head}</dt><dd>{text(t)}</dd>" for head, t in common.advice(alike[0]))
            yield f"<dl>{''.join(parts)}</dl>"
            yield table(("Where", "Found"), [_row(finding) for finding in alike])


def _by_record(result: Result) -> Iterator[str]:
    yield "<h2>By issue, reel or file</h2>"
    findings = common.by_record(result)
    quiet = []
    for outcome in sorted(result.objects, key=lambda o: not common.has_failed(o.status)):
        own = findings.pop(outcome.file, [])
        if own or common.has_failed(outcome.status):
            signer = f" <small>signer {_signer(outcome)}</small>" if outcome.signer else ""
            yield f"<h3>{_status(outcome)} {text(outcome.file)}{signer}</h3>"
            yield _faults(own) if own else "<p>It fails for the faults in what it lists.</p>"
        else:
            quiet.append((text(outcome.file), _status(outcome), _signer(outcome)))
    if rest := [finding for group in findings.values() for finding in group]:
        yield f"<h3>The delivery as a whole</h3>{_faults(rest)}"
    if quiet:
        yield f"<h3>Without findings</h3>{table(('File', 'Status', 'Signer'), quiet)}"


def _status(outcome: Outcome) -> str:
    return mark(outcome.status, "failed" if common.has_failed(outcome.status) else "passed")


def _signer(outcome: Outcome) -> str:
    return text(outcome.signer or "") + " (legacy)" * outcome.legacy


def _faults(findings: list[Finding]) -> str:
    rows = [
        (f'{mark(common.label(f))} <a href="#{_anchor(f)}">{text(f.rule)}</a>', *_row(f))
        for f in sorted(findings, key=lambda finding: list(Severity).index(finding.severity))
    ]
    return table(("Rule", "Where", "Found"), rows)
