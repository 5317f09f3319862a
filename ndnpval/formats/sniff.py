"""Name a format by its first bytes."""

import codecs
import re

_MAGIC = {
    b"II*\0": "TIFF",
    b"MM\0*": "TIFF",
    b"II+\0": "BigTIFF",
    b"MM\0+": "BigTIFF",
    b"II\xbc": "JPEG XR",
    b"EP*\0": "Microsoft Document Imaging",
    b"\0\0\0\x0cjP  \r\n\x87\n": "JP2",
    b"\xff\x4f\xff\x51": "a bare JPEG 2000 codestream, without the JP2 boxes",
    b"\xff\xd8\xff": "JPEG",
    b"\x89PNG\r\n\x1a\n": "PNG",
    b"GIF87a": "GIF",
    b"GIF89a": "GIF",
    b"%PDF-": "PDF",
    b"%!PS": "PostScript",
    b"PK\x03\x04": "ZIP",
    b"\x1f\x8b\x08": "gzip",
    b"8BPS": "Photoshop",
    b"\xd0\xcf\x11\xe0": "a Microsoft Office document",
}
# Not with *+, which Python gets wrong here before 3.11.5.
_BEFORE_ROOT = re.compile(rb"(?s)\A(?>(?:\s++|<!--.*?-->|<\?.*?\?>)*)")
_ROOT = re.compile(rb"<(\w+:)?(alto|mets)\b|<!DOCTYPE\s|<[\w:.-]+\s[^<>]*?\bxmlns\b")


def sniff(head: bytes) -> str | None:
    for magic, label in _MAGIC.items():
        if head.startswith(magic):
            return label
    text = head.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF16_LE)
    text = text.removeprefix(codecs.BOM_UTF16_BE).replace(b"\0", b"").lstrip()
    declared = text.startswith(b"<?xml")
    text = _BEFORE_ROOT.sub(b"", text, count=1)
    if not declared and text[:14].lower().startswith((b"<!doctype html", b"<html")):
        return "HTML"
    return "XML" if declared or _ROOT.match(text) else None
