"""The flow diagram of a model, as SVG."""

import graphlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from markupsafe import Markup

from siminfkit.meaning import flows_of, roles_of
from siminfkit.model import Spec, reachable
from siminfkit.plots._style import FONT, GREY, INK, VERMILION, colour_of
from siminfkit.scenario import Scenario, spec_of
from siminfkit.web import tag

_MOST_BOXES = 60
_BOX_HEIGHT = 30
_ROW = 68
_GAP = 52
_MARGIN = 46


@dataclass(frozen=True)
class Diagram:
    """Shows itself in a notebook. `svg` is the picture as text."""

    svg: str

    def _repr_html_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<Diagram>"


def _flows(spec: Spec) -> tuple[list[str], dict[tuple[str, str], list[int]]]:
    """The boxes, and the transitions behind each arrow. A large stratified model is drawn by stage."""
    box_of = {name: name for name in spec.compartments}
    if len(box_of) > 12 and spec.axes:
        box_of |= {
            name: stage for stage, members in next(iter(spec.axes.values())).items() for name in members
        }
    flows: dict[tuple[str, str], list[int]] = {}
    for step in flows_of(spec.system).steps:
        heads = [name for name in step.gains if name not in roles_of(spec).counter]
        if step.source not in roles_of(spec).counter:
            for head in heads or ["@"]:
                ends = (box_of.get(step.source or "@", "@"), box_of.get(head, head))
                flows.setdefault(ends, []).append(step.index)
    boxes = [box for box in dict.fromkeys(box_of.values()) if any(box in ends for ends in flows)][
        :_MOST_BOXES
    ]
    drawn = {*boxes, "@"}
    return boxes, {
        ends: found for ends, found in flows.items() if drawn.issuperset(ends) and ends[0] != ends[1]
    }


def _columns(boxes: list[str], arrows: list[tuple[str, str]]) -> dict[str, int]:
    """Each box stands right of those that feed it. An arrow that would close a loop goes backwards."""
    forward: list[tuple[str, str]] = []
    for tail, head in sorted(arrows, key=lambda arrow: arrow[1] == boxes[0]):
        if tail not in reachable([head], forward):
            forward.append((tail, head))
    feeders = {box: [tail for tail, head in forward if head == box] for box in boxes}
    column: dict[str, int] = {}
    for box in graphlib.TopologicalSorter(feeders).static_order():
        column[box] = max((column[tail] + 1 for tail in feeders[box]), default=0)
    return column


def _centres(boxes: list[str], column: dict[str, int], width: float) -> dict[str, tuple[float, float]]:
    stacks = [[box for box in boxes if column[box] == at] for at in range(max(column.values()) + 1)]
    tallest = max(map(len, stacks))
    return {
        box: (
            _MARGIN + width / 2 + at * (width + _GAP),
            _MARGIN + 15 + _ROW * (row + (tallest - len(stack)) / 2),
        )
        for at, stack in enumerate(stacks)
        for row, box in enumerate(stack)
    }


def _path(tail: str, head: str, centres: dict[str, tuple[float, float]], width: float) -> str:
    half = _BOX_HEIGHT / 2
    bottom = max(y for _, y in centres.values())
    if "@" in (tail, head):
        x, y = centres[head if tail == "@" else tail]
        return (
            f"M{x - 26},{y - half - 16} L{x - 12},{y - half - 1}"
            if tail == "@"
            else f"M{x + 10},{y + half} L{x + 22},{y + half + 14}"
        )
    (x0, y0) = centres[tail]
    (x1, y1) = centres[head]
    if x1 <= x0:
        return f"M{x0 - 8},{y0 + half} C{x0 - 8},{bottom + 66} {x1},{bottom + 66} {x1},{y1 + half + 1}"
    middle = (y0 + y1) / 2
    blocked = any(
        x0 < x < x1 and abs(y - y0 - (y1 - y0) * (x - x0) / (x1 - x0)) < 24 for x, y in centres.values()
    )
    if blocked:
        side = 1 if middle > (bottom + _MARGIN + 15) / 2 else -1
        arch = (max(y0, y1) if side > 0 else min(y0, y1)) + side * 54
        return f"M{x0 + 8},{y0 + side * half} C{x0 + 30},{arch} {x1 - 30},{arch} {x1 - 8},{y1 + side * (half + 1)}"
    start = x0 + width / 2
    end = x1 - width / 2 - 1
    return f"M{start},{y0} L{end},{y1 + max(-9, min(9, (y0 - y1) / 5))}"


def diagram(scenario: Scenario) -> Diagram:
    """The compartments as boxes and the transitions as arrows, with infections in red. Hover for the rates.

    Parameters
    ----------
    scenario
        A Model or a County.

    Returns
    -------
    Diagram
        It shows itself in a notebook, and its `svg` is the picture as text.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> sk.diagram(model).svg[:4]
    '<svg'
    """
    return Diagram(str(diagram_html(scenario)))


def _arrow(path: str, colour: str, width: float, words: str) -> Markup:
    """Its head is a shape of its own, since markers go by ids, which two diagrams on a page would share."""
    *_, x0, y0, x1, y1 = map(float, re.findall(r"-?[\d.]+(?:e-?\d+)?", path))
    place = f"translate({x1},{y1}) rotate({math.degrees(math.atan2(y1 - y0, x1 - x0)):.1f}) scale({width})"
    line = tag("path", tag("title", words), d=path, fill="none", stroke=colour, stroke_width=width)
    return line + tag("polygon", points="-5,-2.7 0.7,0 -5,2.7", fill=colour, transform=place)


def _box(name: str, centre: tuple[float, float], width: float, colour: str) -> Markup:
    x, y = centre
    shape = {"x": x - width / 2, "y": y - _BOX_HEIGHT / 2, "width": width, "height": _BOX_HEIGHT, "rx": 7}
    return (
        tag("rect", fill="white", **shape)
        + tag("rect", fill=colour, fill_opacity=0.15, stroke=colour, stroke_width=1.6, **shape)
        + tag("text", name[:18], x=x, y=y + 5, text_anchor="middle", fill=INK)
    )


def diagram_html(scenario: Scenario, as_button: Callable[[str, Markup], Markup] | None = None) -> Markup:
    """`as_button` wraps each box, given its name."""
    spec = spec_of(scenario)
    boxes, flows = _flows(spec)
    if not boxes:
        return tag("p", "This model has no transitions.")
    width = max(46, 14 + 8.5 * min(max(map(len, boxes)), 18))
    centres = _centres(boxes, _columns(boxes, [ends for ends in flows if "@" not in ends]), width)
    infections = {step.index for step in roles_of(spec).infections}
    parts = []
    for (tail, head), found in flows.items():
        colour = VERMILION if infections.intersection(found) else GREY
        rates = "\n".join(spec.system.transitions[at].texts[1][:200] for at in found[:6])
        thickness = 1 if "@" in (tail, head) else 1.6
        parts.append(
            _arrow(_path(tail, head, centres, width), colour, thickness, f"{tail} → {head}: {rates}")
        )
    for name, centre in centres.items():
        box = _box(name, centre, width, colour_of(name, scenario))
        parts.append(as_button(name, box) if as_button else box)
    right = max(centre[0] for centre in centres.values())
    bottom = max(centre[1] for centre in centres.values())
    size = (right + width / 2 + _MARGIN, bottom + 62)
    return tag(
        "svg",
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {size[0]} {size[1]}",
        role="group" if as_button else "img",
        aria_label="Flow diagram",
        style=f"width:100%;max-width:{size[0]}px;font:600 14px {FONT}",
    )
