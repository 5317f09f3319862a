"""Tell by the words around a date that it is not the issue's."""

import re

from ndnpval.review.head_lines import BESIDE_DATELINES, PROSE_WORD, Dated
from ndnpval.review.misreadings import edits, plain
from ndnpval.review.page_numbers import SPELLED_NUMBERS

# A date after one of these is that of an event, or of the newspaper's founding.
_LEAD_IN = re.compile(
    r"on|until|till|from|to|since|after|before|by|for|ending|ended|beginning|begins|commencing"
    r"|starts|starting|opens|opening|closes|ends|next|dated|died|born|effect|effective|act|sale"
    r"|est|est.d|estab|establish\w*|founded|entered|received|rec.d"
    r"|am|vom|bis|seit|ab|zum|gegrundet|depuis|au|du|fondee?|desde|hasta|fundad[oa]|establecid[oa]"
)
# A date some words after one of these is that of the paper's founding or of its postal permit.
_HISTORY = (
    *("established", "founded", "consolidated", "incorporated", "entered", "congress", "matter"),
    *("gegrundet", "etablirt", "fondee", "fundado", "establecido", "registrado"),
)
_EVENT = re.compile(
    r"\b(election|auction|opening|meeting|concert|matinee|excursion|lesson|tickets|tonight"
    r"|coming|celebrat\w+|statement|close of business|sitzung|seance|sesion"
    r"|one night|week of|time ?(table|card)|at \d|o.clock|um \d+ uhr|a \d+ heures|a las \d)"
    r"|[a-z]{4}!"
)
_ISSUE_OF = re.compile(r"(\b(no|nr|nummer|numero)\W*\d+|ausgabe|edition)\W* (vom|du)$")


def is_in_sentence(dated: Dated) -> bool:
    date, before = dated.match.date, dated.before
    near = [w for w in (*before[-4:], *dated.after[:4]) if PROSE_WORD.fullmatch(w)]
    # OCR reads small capitals as lower case, as in "santa fe, new mexico, Friday".
    near = [plain(w).strip(",.;:") for w in near if w.isalpha() or not date.is_complete]
    prose = [w for w in near if len(w) > 2 and not BESIDE_DATELINES.fullmatch(w)]
    prose = [w for w in prose if w not in SPELLED_NUMBERS]
    text = " ".join(dated.text.words)
    is_small_capitals = text.islower() and date.is_complete and "day" in text
    lead_in = [plain(word).strip(".,:") for word in before[-2:]]
    if lead_in and lead_in[-1] in ("the", "den", "dem", "le", "el"):
        lead_in.pop()
    is_led_in = bool(lead_in and _LEAD_IN.fullmatch(lead_in[-1]))
    return (
        (len(prose) >= 2 and not is_small_capitals)
        or (is_led_in and not _ISSUE_OF.search(plain(" ".join(before))))
        or (date.weekday is None and _tells_history(before))
    )


def names_an_event(dated: Dated) -> bool:
    return bool(_EVENT.search(plain(" ".join([*dated.before[-4:], "|", *dated.after[:3]]))))


def _tells_history(before: list[str]) -> bool:
    """In "Established 1855. Helena, May 2, 1901", the founding has a year of its own."""
    since_a_year = re.split(r"\b\d{4}\b", plain(" ".join(before[-8:])))[-1]
    words = re.findall(r"\w{6,}", since_a_year)
    return any(edits(word, known) <= len(known) // 4 for word in words for known in _HISTORY)
