"""The saw cuts of a BTLx file, and a warning for everything in it that the saw leaves undone."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from motion.errors import UnreadableError
from motion.jobs.cuts.order import Order, Piece, WantedCut
from motion.jobs.cuts.planes import SIDES, JackRafterCut, saw_setting
from motion.jobs.cuts.xml_tree import Element, read_xml
from motion.machine.tools import Saw
from motion.spreadsheet.numbers import parse_number, quoted
from motion.spreadsheet.sheet import tidy

_SAW_CUT = "JackRafterCut"
_GROUPS = ("Processings", "ProcessingGroup")
_NO = ("no", "false", "0")
_ANGLES = (0.1, 179.9)
_MAX_NAMED_PARTS = 20
_MEND = "Mend it in the CAD program, and export the file again"


def read_btlx(name: str, data: bytes, saw: Saw) -> Order:
    root = read_xml(name, data)
    if root.tag.casefold() != "btlx":
        cause = f"This is not BTLx: its root element is {quoted(root.tag)}"
        raise UnreadableError(f"{name}:{root.line}", cause, "Export the parts as BTLx")
    order = Order()
    remarks: dict[str, list[str]] = defaultdict(list)
    for number, element in enumerate(root.descendants("Part"), start=1):
        part = _Part(name, element, number, saw)
        try:
            order.pieces += part.pieces()
        except UnreadableError as error:
            order.faults.append(error)
        for remark in part.remarks:
            remarks[remark].append(part.label)
    order.warnings = [f"{name}: {remark}: {_tally(labels)}." for remark, labels in remarks.items()]
    return order


def _tally(labels: list[str]) -> str:
    parts = list(dict.fromkeys(labels))
    more = f" and {len(parts) - _MAX_NAMED_PARTS} more" if len(parts) > _MAX_NAMED_PARTS else ""
    return f"{len(labels)} ({'part' if len(parts) == 1 else 'parts'} {', '.join(parts[:_MAX_NAMED_PARTS])}{more})"


def _processings(element: Element, wanted: bool = True) -> Iterator[tuple[Element, bool]]:
    """Each processing, also inside groups, and whether the file wants it made."""
    for child in element.children:
        child_wanted = wanted and child.attributes.get("Process", "").strip().casefold() not in _NO
        if child.tag in _GROUPS:
            yield from _processings(child, child_wanted)
        elif element.tag in _GROUPS and child.tag != "UserAttributes":
            yield child, child_wanted


class _Part:
    def __init__(self, name: str, element: Element, number: int, saw: Saw) -> None:
        self._name = name
        self._element = element
        self._table_side = saw.table_side
        self._turned = saw.turn_side_frame
        names = (tidy(element.attributes.get(key, "")) for key in ("SingleMemberNumber", "Designation"))
        self.label = " ".join(filter(None, names))[:100] or str(number)
        self.remarks: list[str] = []

    def pieces(self) -> list[Piece]:
        """The part with its cuts in their order along the timber, or nothing if the saw has no work on it."""
        count = self._number(self._element, "Count", default=1.0)
        if count < 0 or not count.is_integer():
            raise self._fault(self._element, f"Count is {count:g}, which is no number of pieces")
        if count == 0:
            self.remarks.append("Parts with Count 0, which are not cut")
            return []
        cuts = sorted(map(self._wanted, self._saw_cuts()), key=lambda cut: cut.position or 0.0)
        if not cuts:
            self.remarks.append("Parts with no saw cut")
            return []
        self._remark_on_side()
        return [Piece(tuple(_numbered(cuts)), int(count))]

    def _saw_cuts(self) -> Iterator[Element]:
        for processing, wanted in _processings(self._element):
            if processing.tag != _SAW_CUT:
                self.remarks.append(f"{processing.tag[:100]} processings, which the saw does not make")
            elif wanted:
                yield processing
            else:
                self.remarks.append(f'{_SAW_CUT} processings with Process="no", which are not cut')

    def _remark_on_side(self) -> None:
        side = self._element.child("ReferenceSide")
        aligned = side is not None and side.attributes.get("Align", "no").casefold() not in _NO
        if side is not None and aligned and side.attributes.get("Side") != str(self._table_side):
            lying = f"lying on side {self._table_side}"
            self.remarks.append(f"Parts that ask for another ReferenceSide, but are cut {lying}")

    def _wanted(self, element: Element) -> WantedCut:
        cut = self._jack_rafter_cut(element)
        if cut.start_y or cut.start_depth:
            self.remarks.append("Cuts whose position depends on StartY or StartDepth, and should be measured")
        width, height = (self._number(self._element, key) for key in ("Width", "Height"))
        position, swivel, tilt = saw_setting(cut, width, height, self._table_side, turned=self._turned)
        if self._table_side % 2 == 0:
            width, height = height, width
        cut_id = f"{self.label} {'end' if cut.at_end else 'start'}"
        return WantedCut(element.line, cut_id, position, swivel, tilt, width, height)

    def _jack_rafter_cut(self, element: Element) -> JackRafterCut:
        side = self._number(element, "ReferencePlaneID")
        if side not in SIDES:
            cause = f"the {_SAW_CUT} refers to plane {side:g}"
            raise self._fault(element, cause, "Export it relative to one of the reference sides 1 to 4")
        orientation, holder = _text(element, "Orientation")
        if orientation.casefold() not in ("start", "end"):
            raise self._fault(holder, f"Orientation is {quoted(orientation)}, and not `start` or `end`")
        return JackRafterCut(
            side=int(side),
            at_end=orientation.casefold() == "end",
            start_x=self._number(element, "StartX"),
            start_y=self._number(element, "StartY", default=0.0),
            start_depth=self._number(element, "StartDepth", default=0.0),
            angle=self._angle(element, "Angle"),
            inclination=self._angle(element, "Inclination"),
        )

    def _angle(self, element: Element, key: str) -> float:
        angle = self._number(element, key, default=90.0)
        low, high = _ANGLES
        if not low <= angle <= high:
            raise self._fault(_text(element, key)[1], f"{key} is {angle:g}°, outside BTLx's {low:g} to {high:g}°")
        return angle

    def _number(self, element: Element, key: str, default: float | None = None) -> float:
        text, holder = _text(element, key)
        if not text and default is not None:
            return default
        try:
            return parse_number(text)
        except ValueError as error:
            raise self._fault(holder, f"{key} {error}" if text else f"{key} is missing") from None

    def _fault(self, element: Element, cause: str, remedy: str = _MEND) -> UnreadableError:
        return UnreadableError(f"{self._name}:{element.line}", f"Part {quoted(self.label)}: {cause}", remedy)


def _text(element: Element, key: str) -> tuple[str, Element]:
    """A parameter, whether it is a child or an attribute, and the element that holds it."""
    child = element.child(key)
    return (child.text, child) if child else (element.attributes.get(key, "").strip(), element)


def _numbered(cuts: list[WantedCut]) -> Iterator[WantedCut]:
    """Tell apart the cuts at one end of a part."""
    totals = Counter(cut.id for cut in cuts)
    seen: Counter[str] = Counter()
    for cut in cuts:
        seen[cut.id] += 1
        yield replace(cut, id=f"{cut.id} {seen[cut.id]}") if totals[cut.id] > 1 else cut
