"""A Lets-Plot chart as a small, static SVG, in which users' text stays text."""

import re
from typing import Any
from xml.etree import ElementTree

from lets_plot import ggsize

from commonshock.report.formats import printable

INK = "#22303c"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
LONGEST_LABEL = 30
JOINER = "\u2060"
NAMESPACE = "http://www.w3.org/2000/svg"
# What Lets-Plot writes and a browser assumes or ignores.
NEEDLESS = {"clip-bounds-jfx", "buffered-rendering", "pointer-events", "class", "display"}
# Digits past the second decimal, and turns of no angle.
SURPLUS = re.compile(r"(?<=\.\d\d)\d+(?![\dE])|\.0\b|rotate\(0\.0 [^)]*\) ?")
DEFAULTS = {("fill-opacity", "1"), ("stroke-opacity", "1"), ("stroke-width", "1"), ("y", "0"), ("x", "0")}


class CannotDraw(Exception):
    pass


def label(text: str) -> str:
    """A user's name for something, cut to fit. Lets-Plot would read `<a>` as a link and `\\(` as a formula."""
    text = " ".join(re.sub("[\ufffe\uffff]", "\ufffd", printable(text)).split())
    if len(text) > LONGEST_LABEL:  # names often differ only at the end
        text = f"{text[: LONGEST_LABEL - 11]}…{text[-10:]}"
    return re.sub(r"([<\\])", rf"\1{JOINER}", text)


def drawn(plot: Any, width: int, height: int, name: str) -> str:
    """`name` sets this chart's ids apart from those of the others on a page."""
    text = (plot + ggsize(width, height)).to_svg()
    if "</style>" not in text:  # it draws its error message in place of the chart
        raise CannotDraw(" ".join(re.sub("<[^>]*>", "", text).split()))
    root = ElementTree.fromstring(re.sub(r"<style.*?</style>", "", text, count=1, flags=re.DOTALL))
    used = dict.fromkeys(re.findall(r"#(\w+)", " ".join(each.get("clip-path", "") for each in root.iter())))
    _tidy(root, {old: f"{name}-{place}" for place, old in enumerate(used)})
    size = {"width": str(width), "height": str(height), "viewBox": f"0 0 {width} {height}"}
    root.attrib = {"xmlns": NAMESPACE, **size, "font-family": FONT, "fill": INK}
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(element: ElementTree.Element, ids: dict[str, str]) -> None:
    """To under half the size, and with no random id, so that the same chart is the same bytes."""
    element.tag = element.tag.rpartition("}")[2]
    element.text = element.text.replace(JOINER, "") if element.tag == "tspan" and element.text else None
    element.tail = None
    attributes = {}
    for key, value in element.attrib.items():
        if key == "id":
            value = ids.get(value, "")
        elif key == "clip-path":
            value = f"url(#{ids[value[5:-1]]})"
        elif key == "style":
            value = re.sub("font-family:[^;]*;?", "", value)
        elif key not in NEEDLESS:
            value = SURPLUS.sub("", value)
        if value and key not in NEEDLESS and (key, value) not in DEFAULTS:
            attributes[key] = value
    element.attrib = attributes
    for child in element:
        _tidy(child, ids)
    element[:] = [kept for child in element for kept in _unwrapped(child)]


def _unwrapped(element: ElementTree.Element) -> list[ElementTree.Element]:
    if element.tag in ("g", "defs") and not len(element):
        return []
    if element.tag == "clipPath" and not element.attrib:
        return []
    return list(element) if element.tag == "g" and not element.attrib else [element]
