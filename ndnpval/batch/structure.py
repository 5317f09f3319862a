"""Tell the pages in a record's structMaps from its articles, zones and whole-issue files."""

import re

from lxml import etree

from ndnpval.batch.namespaces import METS, PREFIXES

_DIV = f"{{{METS}}}div"
_NDNP_PAGES = ("np:page", "np:target")
_POINTERS = etree.XPath("mets:fptr/descendant-or-self::*[@FILEID]", namespaces=PREFIXES)


def maps_of_type(root: etree._Element, kind: str) -> list[etree._Element]:
    """`kind` is physical or logical. METS leaves the spelling to each programme."""
    maps = root.iterfind("mets:structMap", PREFIXES)
    return [m for m in maps if kind in (m.get("TYPE") or m.get("LABEL", "")).lower()]


def pointers(div: etree._Element) -> list[etree._Element]:
    """The div's own fptr and area elements that name a file."""
    found: list[etree._Element] = _POINTERS(div)
    return found


def file_ids(div: etree._Element) -> list[str]:
    return list(dict.fromkeys(pointer.attrib["FILEID"] for pointer in pointers(div)))


def part_of_file(pointer: etree._Element) -> str:
    """Which part of its file an area means. It is empty for the whole file."""
    return pointer.get("BEGIN", "") + pointer.get("COORDS", "")


def page_divs(root: etree._Element) -> list[etree._Element]:
    """In reading order, with the pages that are recorded as missing and have no files."""
    logical = maps_of_type(root, "logical")
    others = [one for one in root.iterfind("mets:structMap", PREFIXES) if one not in logical]
    for maps in (maps_of_type(root, "physical"), others):
        # Beside the map of the pages there may be one of attachments, or of the PDF.
        if pages := max((_pages_in(one, set()) for one in maps), key=len, default=[]):
            return _in_order(pages)
    # A record may have only a logical map. What points at whole files there stands for a page.
    pages = _pages_in(logical[0], set()) if logical else []
    return [page for page in pages if not all(map(part_of_file, pointers(page)))]


def _pages_in(parent: etree._Element, placed: set[str]) -> list[etree._Element]:
    """`placed` gathers the IDs of the files that the divs so far point to."""
    pages = []
    for div in parent.iterchildren(_DIV):
        own, kind = pointers(div), div.get("TYPE", "")
        names = {pointer.attrib["FILEID"] for pointer in own}
        is_zone = names <= placed and all(map(part_of_file, own))
        placed |= names
        if kind in _NDNP_PAGES:
            pages += [div, *_pages_in(div, placed)]
        elif kind.lower() == "page" and (own or not _has_files_below(div)):
            pages.append(div)  # What lies inside a page is a zone of it.
        else:
            # A div that holds pages may have a file of the whole, such as the PDF.
            pages += _pages_in(div, placed) or ([] if is_zone else [div])
    return pages


def _has_files_below(div: etree._Element) -> bool:
    return div.find(".//mets:fptr", PREFIXES) is not None


def _in_order(pages: list[etree._Element]) -> list[etree._Element]:
    """By ORDER, if that numbers them all. NDNP's pages are in the order in which they stand."""
    orders = [page.get("ORDER", "").strip() for page in pages]
    is_numbered = all(re.fullmatch("[0-9]{1,9}", order) for order in orders)
    if not is_numbered or len(set(orders)) < len(pages):
        return pages
    if any(page.get("TYPE") in _NDNP_PAGES for page in pages):
        return pages
    return sorted(pages, key=lambda page: int(page.attrib["ORDER"]))
