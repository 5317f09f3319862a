"""A signed record without the sections that signing added, for rules that do not know of them."""

from copy import deepcopy

from lxml import etree

from ndnpval.batch.namespaces import PREFIXES

_OF_SIGNATURE = "mets:amdSec/mets:digiprovMD[*/*/ds:Signature or .//ndnpval:validation]"
_OF_FILE = "mets:amdSec/mets:techMD[.//premis:messageDigestOriginator = 'ndnpval']"
# Signing puts an image's MIX just before its PREMIS.
_OF_IMAGE = (
    f"{_OF_FILE}[.//premis:formatName[. = 'image/tiff' or . = 'image/jp2']]"
    "/preceding-sibling::*[1][mets:mdWrap/@MDTYPE = 'NISOIMG']"
)


def unsigned_form(root: etree._Element) -> etree._Element:
    """`root` itself, unless it is a record that ndnpval signed. Lines keep their numbers."""
    if root.find("mets:amdSec/mets:digiprovMD//ndnpval:validation", PREFIXES) is None:
        return root
    root = deepcopy(root)
    paths = (_OF_SIGNATURE, _OF_FILE, _OF_IMAGE)
    added = [section for path in paths for section in root.xpath(path, namespaces=PREFIXES)]
    names = {section.get("ID") for section in added}
    for section in added:
        holder = section.getparent()
        holder.remove(section)
        if len(holder) == 0 and not holder.attrib:
            root.remove(holder)
    for owner in root.xpath("//*[@ADMID]"):
        if own := [name for name in owner.attrib.pop("ADMID").split() if name not in names]:
            owner.set("ADMID", " ".join(own))
    for header in root.findall("mets:metsHdr", PREFIXES):
        if len(header) == 0 and header.keys() == ["RECORDSTATUS"]:
            root.remove(header)
    return root
