"""Builds a page as a tree, so that whatever a user wrote can only ever be text in it."""

import base64
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, tostring

_OPEN_TABLE_ROWS = 24
_MOST_TABLE_ROWS = 3000
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
figure { margin: 1rem 0 } figcaption { color: #555; font-size: 0.9rem }
img { display: block; width: 100%; max-height: 90rem; object-fit: contain; object-position: left }
#links img { max-height: 26rem }
.table { overflow-x: auto; overflow-wrap: normal }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums }
th, td { padding: 0.25rem 0.6rem; text-align: right; border-bottom: 1px solid #e3e3e3 }
th { vertical-align: bottom } td { white-space: nowrap }
th:first-child, td:first-child { text-align: left; white-space: normal; min-width: 13rem }
.sound, .unsound { padding: 0.6rem 1rem; border-left: 5px solid #009e73; background: #eef8f4 }
.unsound { border-color: #d55e00; background: #fdf1e7 }
"""


def tag(name: str, /, *children: Element | str, **attributes: str) -> Element:
    """An attribute that is a word of Python's is spelled with a trailing underscore."""
    element = Element(name, {key.rstrip("_"): value for key, value in attributes.items()})
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Element:
    """A long table starts folded."""
    listed = list(rows)
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    body = [tag("tr", *(tag("td", str(x)) for x in row)) for row in listed[:_MOST_TABLE_ROWS]]
    whole = tag("div", tag("table", head, tag("tbody", *body)), class_="table")
    if len(listed) <= _OPEN_TABLE_ROWS:
        return whole
    cut = f", of {len(listed):,} in the CSV file" if len(listed) > len(body) else ""
    return tag("details", tag("summary", f"Show {len(body):,} rows{cut}"), whole)


def picture(svg: bytes, caption: str) -> Element:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption))


def document(title: str, body: Iterable[Element]) -> str:
    """A page that loads nothing, and in which no script can run."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", content=policy, **{"http-equiv": "Content-Security-Policy"}),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", _STYLE),
    )
    page = tag("html", head, tag("body", tag("h1", title), *body), lang="en")
    return f"<!DOCTYPE html>\n{tostring(page, 'unicode', method='html')}\n"
