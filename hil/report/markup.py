"""HTML in which a plain string is always text. Only an `Html` is taken as markup."""

import html
from collections.abc import Iterable

from motion.errors import printable

LONGEST_TEXT = 2000


class Html(str):
    __slots__ = ()


def join(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else _escaped(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: str) -> Html:
    """An empty attribute is left out. Write `class_` for `class`, and `aria_label` for `aria-label`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_escaped(value)}"' for key, value in attributes.items() if value
    )
    return Html(f"<{name}{written}>{join(*children)}</{name}>")


def table(header: Iterable[str], rows: Iterable[Iterable[str]], kind: str) -> Html:
    """The first cell of a row names it."""
    head = tag("tr", *(tag("th", title, scope="col") for title in header))
    body = [tag("tr", tag("th", first, scope="row"), *(tag("td", cell) for cell in cells)) for first, *cells in rows]
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body), class_=kind), class_="scrolls")


def _escaped(text: str) -> str:
    return html.escape(printable(text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"))
