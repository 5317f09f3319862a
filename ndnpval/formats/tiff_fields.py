"""What TIFF 6.0 asks of its fields' values. `validate` leaves these to the profile."""

import datetime
import re

from ndnpval.formats import level_faults
from ndnpval.formats.reading import Reading

_PALETTE = 3
_RANGES = {266: (1, 2), 274: (1, 8), 284: (1, 2), 296: (1, 3)}


def check(reading: Reading) -> None:
    photometric, has_palette = reading.number("262"), "320" in reading.facts
    if photometric is None:
        reading.report(level_faults.TIFF_FIELD, "PhotometricInterpretation is absent", tag=262)
    elif has_palette != (photometric == _PALETTE):
        found = f"PhotometricInterpretation is {photometric}, and ColorMap is "
        reading.report(
            level_faults.TIFF_FIELD, found + ("there" if has_palette else "absent"), tag=320
        )
    for tag, (low, high) in _RANGES.items():
        value = reading.number(str(tag))
        if value is not None and not low <= value <= high:
            reading.report(level_faults.TIFF_FIELD, f"it is {value}, not {low} to {high}", tag=tag)
    if "306" in reading.facts and not _is_date_and_time(reading.text("306")):
        reading.report(level_faults.TIFF_FIELD, "DateTime is not YYYY:MM:DD HH:MM:SS", tag=306)


def _is_date_and_time(text: str) -> bool:
    try:
        datetime.datetime.strptime(text, "%Y:%m:%d %H:%M:%S")
    except ValueError:
        return False
    return bool(re.fullmatch(r"[0-9: ]{19}", text))
