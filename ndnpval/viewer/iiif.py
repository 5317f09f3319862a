"""The IIIF Image API 3.0 at level 2, and Presentation API 3.0 manifests."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

IMAGE_CONTEXT = "http://iiif.io/api/image/3/context.json"
PRESENTATION_CONTEXT = "http://iiif.io/api/presentation/3/context.json"
MEDIA_TYPES = {"jpg": "image/jpeg", "png": "image/png"}
# As large as the tiles of NDNP's JP2s, so that one of ours needs just one of theirs.
TILE_SIDE = 1024
MAX_SIDE = 12_000

_NUMBER = r"(\d{1,9}(?:\.\d{1,20})?)"
Size = tuple[int, int]
Box = tuple[int, int, int, int]


class RequestError(Exception):
    pass


@dataclass(frozen=True)
class Cut:
    """What to make of an image. `box` is left, top, right and bottom, in its pixels."""

    box: Box
    size: Size
    mirrored: bool = False
    rotation: int = 0
    quality: str = "default"
    format: str = "jpg"


def parse(full: Size, region: str, size: str, rotation: str, quality: str, format: str) -> Cut:
    turn = re.fullmatch(r"(!?)(0|90|180|270|360)(\.0+)?", rotation)
    if not turn:
        raise RequestError("The rotation must be 0, 90, 180 or 270, with ! before it to mirror.")
    if quality not in ("default", "color", "gray", "bitonal") or format not in MEDIA_TYPES:
        raise RequestError("Ask for default, color, gray or bitonal, as .jpg or .png.")
    box = _box(region, *full)
    scaled = _size(size, box[2] - box[0], box[3] - box[1])
    return Cut(box, scaled, bool(turn[1]), int(turn[2]) % 360, quality, format)


def _box(region: str, width: int, height: int) -> Box:
    if region == "full":
        return 0, 0, width, height
    if region == "square":
        side = min(width, height)
        x, y, w, h = (width - side) // 2, (height - side) // 2, side, side
    elif re.fullmatch(r"[0-9]{1,9}(,[0-9]{1,9}){3}", region):
        x, y, w, h = map(int, region.split(","))
    elif shares := re.fullmatch("pct:" + ",".join([_NUMBER] * 4), region):
        sides = (width, height) * 2
        x, y, w, h = (
            round(float(n) * s / 100) for n, s in zip(shares.groups(), sides, strict=True)
        )
    else:
        raise RequestError("The region must be full, square, x,y,w,h or pct:x,y,w,h.")
    if not (w and h and x < width and y < height):
        raise RequestError(f"The region holds nothing of the image, which is {width} x {height}.")
    return x, y, min(x + w, width), min(y + h, height)


def _size(size: str, width: int, height: int) -> Size:
    may_grow, size = size.startswith("^"), size.removeprefix("^")
    largest = MAX_SIDE / max(width, height)
    largest = largest if may_grow else min(largest, 1)
    sides = re.fullmatch(r"(!?)([0-9]{0,9}),([0-9]{0,9})", size)
    across, down = (int(n) if n else None for n in (sides.groups()[1:] if sides else ("", "")))
    if size == "max":
        scale = largest
    elif share := re.fullmatch(f"pct:{_NUMBER}", size):
        scale = float(share[1]) / 100
    elif sides and across and down:
        scale = min(across / width, down / height, largest)
    elif sides and not sides[1] and (across, down).count(None) == 1:
        scale = across / width if across else (down or 0) / height
    else:
        raise RequestError("The size must be max, w, or ,h or w,h or !w,h or pct:n.")
    if scale == 0:
        raise RequestError("The size is zero.")
    result = max(1, round(width * scale)), max(1, round(height * scale))
    if sides and not sides[1] and across and down:
        result = across, down
    if not may_grow and (result[0] > width or result[1] > height):
        raise RequestError("The size is larger than the region. Put ^ before it to enlarge.")
    if max(result) > MAX_SIDE:
        raise RequestError(f"No side may be longer than {MAX_SIDE} pixels.")
    return result


def information(address: str, size: Size) -> dict[str, Any]:
    levels = max(0, (max(size) - 1) // (TILE_SIDE // 2)).bit_length() + 1
    return {
        "@context": IMAGE_CONTEXT,
        **_service(address),
        "protocol": "http://iiif.io/api/image",
        "width": size[0],
        "height": size[1],
        "maxWidth": MAX_SIDE,
        "tiles": [{"width": TILE_SIDE, "scaleFactors": [1 << n for n in range(levels)]}],
        "extraQualities": ["color", "gray", "bitonal"],
        "extraFeatures": ["mirroring", "sizeUpscaling"],
    }


def _service(address: str) -> dict[str, str]:
    return {"id": address, "type": "ImageService3", "profile": "level2"}


class Canvas(NamedTuple):
    label: str
    service: str
    size: Size


def manifest(address: str, label: str, date: str, canvases: list[Canvas]) -> dict[str, Any]:
    base = address.removesuffix("/manifest.json")
    return {
        "@context": PRESENTATION_CONTEXT,
        "id": address,
        "type": "Manifest",
        "label": {"none": [label]},
        **({"navDate": f"{date}T00:00:00Z"} if date else {}),
        "items": [_canvas(f"{base}/canvas/{n}", canvas) for n, canvas in enumerate(canvases, 1)],
    }


def _canvas(address: str, canvas: Canvas) -> dict[str, Any]:
    width, height = _size("max", *canvas.size)
    image = {
        "id": f"{canvas.service}/full/max/0/default.jpg",
        "type": "Image",
        "format": MEDIA_TYPES["jpg"],
        "width": width,
        "height": height,
        "service": [_service(canvas.service)],
    }
    painting = {
        "id": f"{address}/page/image",
        "type": "Annotation",
        "motivation": "painting",
        "body": image,
        "target": address,
    }
    return {
        "id": address,
        "type": "Canvas",
        "label": {"none": [canvas.label]},
        "width": canvas.size[0],
        "height": canvas.size[1],
        "items": [{"id": f"{address}/page", "type": "AnnotationPage", "items": [painting]}],
    }
