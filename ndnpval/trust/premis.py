"""PREMIS 1.0 objects, which carry the fixities."""

import re
from dataclasses import dataclass

from lxml import etree

from ndnpval.batch.namespaces import PREFIXES, PREMIS
from ndnpval.formats.xml import append, text_of

_ORIGINATOR = "ndnpval"


@dataclass(frozen=True, slots=True)
class Fixity:
    """`algorithm` is hashlib's name for it."""

    algorithm: str
    digest: str
    size: int | None = None

    @property
    def label(self) -> str:
        """The algorithm as people write it, such as SHA-256."""
        return self.algorithm.upper().replace("SHA", "SHA-")


def add_object(
    parent: etree._Element,
    path: str,
    fixity: Fixity,
    media_type: str,
    software: str = "",
    created: str = "",
) -> None:
    element = etree.SubElement(parent, f"{{{PREMIS}}}object", nsmap={"premis": PREMIS})
    append(element, "objectIdentifier/objectIdentifierType", "relative path")
    append(element, "objectIdentifier/objectIdentifierValue", path)
    append(element, "objectCategory", "file")
    details = append(element, "objectCharacteristics")
    append(details, "fixity/messageDigestAlgorithm", "SHA-256")
    append(details, "fixity/messageDigest", fixity.digest)
    append(details, "fixity/messageDigestOriginator", _ORIGINATOR)
    append(details, "size", fixity.size)
    append(details, "format/formatDesignation/formatName", media_type)
    if software:
        append(element, "creatingApplication/creatingApplicationName", software)
    if created:
        append(element, "creatingApplication/dateCreatedByApplication", created)


def identifier_of(element: etree._Element) -> str:
    return element.findtext("premis:objectIdentifier/premis:objectIdentifierValue", "", PREFIXES)


def fixities_in(element: etree._Element, *, legacy: bool) -> list[Fixity]:
    """The validator's own fixities. Any that came with the source were never checked."""
    wanted = "SHA-1" if legacy else "SHA-256"
    fixities = []
    # The DVV's output has had two namespaces for PREMIS.
    for fixity in element.iter("{*}fixity"):
        ours = text_of(fixity.find("{*}messageDigestOriginator")) == _ORIGINATOR
        if text_of(fixity.find("{*}messageDigestAlgorithm")) == wanted and (legacy or ours):
            size = text_of(next(fixity.itersiblings("{*}size"), None))
            fixities.append(
                Fixity(
                    wanted.replace("-", "").lower(),
                    text_of(fixity.find("{*}messageDigest")).lower(),
                    int(size) if re.fullmatch("[0-9]{1,18}", size) else None,
                )
            )
    return fixities
