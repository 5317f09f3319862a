"""What a worker measures in a page's image, for `--deep`."""

from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy
from numpy.typing import NDArray

from ndnpval import formats
from ndnpval.base.findings import Finding
from ndnpval.batch.documents import read_xml_bytes
from ndnpval.batch.paths import Located
from ndnpval.checking.runner import Hashed, Task
from ndnpval.checking.tasks import take_digests
from ndnpval.formats import xml
from ndnpval.formats.reading import Reading
from ndnpval.formats.source import TooLargeError
from ndnpval.review.faults import NOT_REVIEWED
from ndnpval.review.page_text import Layout

Grey = NDArray[numpy.float32]

# A line of a broadsheet's small type is then about eight pixels high.
_WORKING_SIDE = 1800
_JP2_LEVELS = 5
_FEWEST_WORDS, _WORDS_TRIED = 60, 1200
# In pixels. Accepted batches have images that are cropped a little differently from the OCR's.
_SHIFTS = (0, -3, 3, -6, 6, -9, 9)
_ANGLES = numpy.arange(-15, 15.1, 0.25)
_STRIPS, _INK_POINTS = 6, 60_000
_LEAST_CONTRAST = 12


@dataclass(frozen=True)
class ImageTask(Task):
    alto: Located | None


@dataclass(frozen=True, slots=True)
class PageImage:
    """`paper` and `contrast` are out of 255. What the page has too little print for is None."""

    format: str
    paper: float
    contrast: float
    sharpness: float | None
    skew: float | None
    on_ink: float | None

    # So the memory can use it for the same bytes under another name.
    NAMES_NO_FILE = True


def measure_image(task: ImageTask) -> Hashed[PageImage | Finding]:
    format_name = formats.format_by_name(task.file.name) or ""
    grey, digests = _decoded(task.file, format_name), take_digests(task).digests
    if grey is None or min(grey.shape) < 64:
        return Hashed(NOT_REVIEWED.broken(task.file.name, "the image cannot be decoded"), digests)
    # The margins are left out, as the edge of the film is no print.
    height, width = grey.shape
    inner = grey[height // 8 : -(height // 8), width // 8 : -(width // 8)]
    ink, paper = map(float, numpy.percentile(inner[::2, ::2], (2, 80)))
    has_print = paper - ink >= _LEAST_CONTRAST
    image = PageImage(
        format_name,
        paper,
        paper - ink,
        sharpness=_sharpness(inner) if has_print else None,
        skew=_skew(inner, paper - ink) if has_print else None,
        on_ink=_share_on_ink(grey, task.alto) if task.alto else None,
    )
    return Hashed(image, digests)


def _decoded(file: Located, format_name: str) -> Grey | None:
    import pypdfium2

    from ndnpval.formats import pixels

    with file.path.open("rb") as stream:
        if format_name == "pdf":
            with suppress(pypdfium2.PdfiumError), closing(pypdfium2.PdfDocument(stream)) as pdf:
                scale = _WORKING_SIDE / max(*pdf[0].get_size(), 1)
                drawn = pdf[0].render(scale=scale, grayscale=True).to_pil()
                return numpy.asarray(drawn.convert("L"), numpy.float32)
            return None
        reading = Reading(file.name, format_name)
        reading.add("levels", _JP2_LEVELS)
        kind = "JPEG2000" if format_name == "jp2" else "TIFF"
        image = pixels.decode(stream, kind, reading, usual=False, side=_WORKING_SIDE)
    return None if image is None else numpy.asarray(image, numpy.float32)


def _sharpness(grey: Grey) -> float:
    """How much of the change over four pixels comes within one. Contrast does not alter it."""

    def change(step: int) -> float:
        return float(numpy.percentile(abs(grey[::3, step:] - grey[::3, :-step]), 97))

    return change(1) / max(change(4), 1)


def _skew(grey: Grey, contrast: float) -> float | None:
    """The angle at which the tops of letters line up best, in strips as wide as a column."""
    rows, columns = numpy.nonzero(grey[:-2] - grey[2:] > contrast / 3)
    if len(rows) < 2000:
        return None
    chosen = numpy.random.default_rng(0).permutation(len(rows))[:_INK_POINTS]
    rows, columns = rows[chosen], columns[chosen]
    # Or the grid of pixels itself would line up best at 0 degrees.
    heights = rows + numpy.random.default_rng(1).random(len(rows))
    height, width = grey.shape
    strips = columns * _STRIPS // width * (height + width) + width // 2
    scores = []
    for slope in numpy.tan(numpy.radians(_ANGLES)):
        profile = numpy.bincount((heights + columns * slope + strips).astype(int))
        scores.append(float(((profile[3:] - profile[:-3]) ** 2).sum()))
    # A picture has no lines, and so no angle that stands out.
    stands_out = max(scores) > 1.5 * float(numpy.median(scores))
    return float(_ANGLES[numpy.argmax(scores)]) if stands_out else None


def _share_on_ink(grey: Grey, alto: Located) -> float | None:
    """Of the words, how many are darker than the paper around them. By chance, half are.

    On a full page any box lies on some ink, so that alone would prove nothing.
    """
    try:
        layout = Layout(read_xml_bytes(alto.path))
    except (xml.XmlError, TooLargeError, OSError):
        return None
    words = [string for string in layout.strings if len(string.get("CONTENT", "")) >= 3]
    if len(words) < _FEWEST_WORDS or not layout.has_size:
        return None
    height, width = grey.shape
    boxes = numpy.array([layout.box(word) for word in words[:: 1 + len(words) // _WORDS_TRIED]])
    left, top, right, bottom = (boxes.clip(-1, 2) * (width, height, width, height)).T
    size = bottom - top
    if numpy.median(size) < 3:
        return None
    pairs = [(layout.box(a), layout.box(b)) for a, b in pairwise(layout.strings[:300])]
    spaces = [(b[0] - a[2]) * width for a, b in pairs if b[0] > a[0]]
    # Some vendors' boxes touch, or overlap.
    has_spaces = bool(spaces) and numpy.median(spaces) > numpy.median(size) / 6
    sums = numpy.pad(grey.cumsum(0, numpy.float64).cumsum(1), ((1, 0), (1, 0)))

    def light(*sides: NDArray[numpy.float64]) -> NDArray[numpy.float64]:
        x0, y0, x1, y1 = (numpy.rint(side).astype(int) for side in sides)
        x0, y0 = x0.clip(0, width - 1), y0.clip(0, height - 1)
        x1, y1 = x1.clip(x0 + 1, width), y1.clip(y0 + 1, height)
        total = sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0]
        return numpy.asarray(total / ((x1 - x0) * (y1 - y0)))

    def share(across: int, down: int) -> float:
        x0, y0, x1, y1 = left + across, top + down, right + across, bottom + down
        high, low, rim = y0 + size / 4, y1 - size / 4, size / 5
        word = light(x0, high, x1, low) + 1
        ends = light(x0 - rim, high, x0, low) + light(x1, high, x1 + rim, low)
        leading = light(x0, y0 - rim, x1, y0) + light(x0, y1, x1, y1 + rim)
        # Two pages of one paper may have their lines at the same heights, but not their spaces.
        return float(max((2 * word < ends).mean(), (2 * word < leading).mean() * (not has_spaces)))

    return max(share(across, down) for across in _SHIFTS for down in range(-8, 9, 2))
