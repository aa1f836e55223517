"""A Lets-Plot chart as a small, static SVG, in which users' text stays text."""

import re
from typing import Any
from xml.etree import ElementTree

from lets_plot import ggsize

from commonshock.report.formats import printable

INK = "#22303c"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
LONGEST_LABEL = 30
# Of a label that is cut, so many last characters stay, since names often differ only at the end.
KEPT_AT_END = 10
# Has no width. It breaks up what Lets-Plot would read as markup, and is taken out of the image again.
JOINER = "\u2060"
NAMESPACE = "http://www.w3.org/2000/svg"
# What Lets-Plot writes and a browser assumes or ignores.
NEEDLESS = {"clip-bounds-jfx", "buffered-rendering", "pointer-events", "class", "display"}
# Digits past the second decimal, and turns of no angle.
SURPLUS = re.compile(r"(?<=\.\d\d)\d+(?![\dE])|\.0\b|rotate\(0\.0 [^)]*\) ?")
DEFAULTS = {("fill-opacity", "1"), ("stroke-opacity", "1"), ("stroke-width", "1"), ("y", "0"), ("x", "0")}


class CannotDraw(Exception):
    """Lets-Plot refused a chart."""


def label(text: str, longest: int = LONGEST_LABEL) -> str:
    """A user's name for something, cut to fit. Lets-Plot would read `<a>` as a link and `\\(` as a formula."""
    valid_in_xml = re.sub("[\ufffe\uffff]", "\ufffd", printable(text))
    text = " ".join(valid_in_xml.split())
    if len(text) > longest:
        end = f"…{text[-KEPT_AT_END:]}"
        text = text[: longest - len(end)] + end
    return re.sub(r"([<\\])", rf"\1{JOINER}", text)


def drawn(plot: Any, width: int, height: int, name: str) -> str:
    """`name` sets this chart's ids apart from those of the others on a page."""
    text = (plot + ggsize(width, height)).to_svg()
    if "</style>" not in text:  # it draws its error message in place of the chart
        raise CannotDraw(" ".join(re.sub("<[^>]*>", "", text).split()))
    without_styles = re.sub(r"<style.*?</style>", "", text, count=1, flags=re.DOTALL)
    root = ElementTree.fromstring(without_styles)
    clip_paths = " ".join(element.get("clip-path", "") for element in root.iter())
    used_ids = dict.fromkeys(re.findall(r"#(\w+)", clip_paths))
    _tidy(root, {old: f"{name}-{place}" for place, old in enumerate(used_ids)})
    size = {"width": str(width), "height": str(height), "viewBox": f"0 0 {width} {height}"}
    root.attrib = {"xmlns": NAMESPACE, **size, "font-family": FONT, "fill": INK}
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(element: ElementTree.Element, new_ids: dict[str, str]) -> None:
    """To under half the size, and with no random id, so that the same chart is the same bytes."""
    element.tag = element.tag.removeprefix(f"{{{NAMESPACE}}}")
    element.text = element.text.replace(JOINER, "") if element.tag == "tspan" and element.text else None
    element.tail = None
    tidied = {key: _tidied(key, value, new_ids) for key, value in element.attrib.items() if key not in NEEDLESS}
    element.attrib = {key: value for key, value in tidied.items() if value and (key, value) not in DEFAULTS}
    for child in element:
        _tidy(child, new_ids)
    element[:] = [kept for child in element for kept in _unwrapped(child)]


def _tidied(attribute: str, value: str, new_ids: dict[str, str]) -> str:
    """The attribute's new value; empty if it can go."""
    if attribute == "id":
        return new_ids.get(value, "")
    if attribute == "clip-path":
        old_id = value.removeprefix("url(#").removesuffix(")")
        return f"url(#{new_ids[old_id]})"
    if attribute == "style":
        return re.sub("font-family:[^;]*;?", "", value)
    return SURPLUS.sub("", value)


def _unwrapped(element: ElementTree.Element) -> list[ElementTree.Element]:
    """What takes an element's place: nothing if it has no use, its children if it only groups them, or itself."""
    if element.tag in ("g", "defs") and not len(element):
        return []
    if element.tag == "clipPath" and not element.attrib:
        return []
    return list(element) if element.tag == "g" and not element.attrib else [element]
