"""XML from outside, as elements that know their line. No entity is expanded, and nothing is fetched."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from motion.errors import UnreadableError
from motion.text import decode_text

MAX_BYTES = 32_000_000
MAX_ELEMENTS = 1_000_000
MAX_DEPTH = 64

_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")


@dataclass(slots=True)
class Element:
    tag: str
    """Without its namespace, which differs between versions and exporters."""
    line: int
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def child(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)

    def descendants(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.descendants(tag)


class _Builder(ContentHandler):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.document = Element("", 0, {})
        self._name = name
        self._open: list[tuple[Element, list[str]]] = [(self.document, [])]
        self._position = Locator()

    @property
    def line(self) -> int:
        return self._position.getLineNumber() or 1

    def setDocumentLocator(self, locator: Locator) -> None:
        self._position = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if len(self._open) > MAX_DEPTH:
            cause = f"Elements are nested more than {MAX_DEPTH} deep"
            raise UnreadableError(f"{self._name}:{self.line}", cause, "Export the file again")
        element = Element(name.rpartition(":")[2], self.line, dict(attrs.items()))
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def characters(self, content: str) -> None:
        self._open[-1][1].append(content)

    def endElement(self, name: str) -> None:
        element, text = self._open.pop()
        element.text = "".join(text).strip()


def read_xml(name: str, data: bytes) -> Element:
    if len(data) > MAX_BYTES or data.count(b"<") - data.count(b"</") > MAX_ELEMENTS:
        cause = f"The file is larger than {MAX_BYTES // 1_000_000} MB or {MAX_ELEMENTS} elements"
        raise UnreadableError(name, cause, "Export fewer parts at a time")
    # The text is parsed as UTF-8, whatever it declares. Only the declaration's line ends are kept.
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), _decode(data))
    builder = _Builder(name)
    try:
        parseString(text.encode(errors="replace"), builder, forbid_dtd=True)
    except DefusedXmlException:
        cause = "The file has a DOCTYPE, whose entities are never expanded"
        raise UnreadableError(f"{name}:{builder.line}", cause, "Remove it, or export the file again") from None
    except SAXParseException as error:
        cause = f"The file is not well-formed XML ({error.getMessage()})"
        raise UnreadableError(f"{name}:{error.getLineNumber()}", cause, "Export it again") from None
    return builder.document.children[0]


def _decode(data: bytes) -> str:
    """UTF-8 comes before the declared encoding, which is stale once an editor or OPC UA has carried the text."""
    declared = _ENCODING.match(data)
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        # A declaration that was readable as ASCII is not in UTF-16 or UTF-32.
        with contextlib.suppress(ValueError, LookupError):
            if (text := data.decode(encoding)).lstrip().startswith("<?xml"):
                return text
    return decode_text(data)
