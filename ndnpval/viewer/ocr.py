"""The words of an ALTO file, with their boxes as shares of the page."""

import math
from typing import Any

from lxml import etree


def words_of(root: etree._Element) -> dict[str, Any]:
    """Blocks of lines of words. A word is its text, its whole form if it is split, and its box."""
    page = root.find("{*}Layout/{*}Page")
    if page is None:
        return {"blocks": [], "boxes": False}
    width, height = _number(page, "WIDTH"), _number(page, "HEIGHT")
    has_size = width > 0 and height > 0
    scales = {"HPOS": width, "VPOS": height, "WIDTH": width, "HEIGHT": height}

    def word(string: etree._Element) -> list[Any]:
        box = [round(_number(string, n) / side, 5) for n, side in scales.items() if has_size]
        return [string.get("CONTENT", ""), string.get("SUBS_CONTENT", ""), *box]

    blocks = [
        [list(map(word, line.iter("{*}String"))) for line in block.iter("{*}TextLine")]
        for block in page.iter("{*}TextBlock")
    ]
    return {"blocks": [lines for lines in blocks if any(lines)], "boxes": has_size}


def _number(element: etree._Element, attribute: str) -> float:
    try:
        number = float(element.get(attribute, ""))
    except ValueError:
        return 0
    return number if math.isfinite(number) and 1e-6 < abs(number) < 1e12 else 0
