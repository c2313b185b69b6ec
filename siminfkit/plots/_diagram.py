"""The flow diagram of a model, as SVG and as text."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from markupsafe import Markup

from siminfkit.meaning import flows_of, roles_of
from siminfkit.model import Spec
from siminfkit.plots._diagram_layout import BOX_HEIGHT, LONGEST_NAME, OUTSIDE, DiagramLayout, Point
from siminfkit.plots._style import FONT, GREY, INK, VERMILION, colour_of
from siminfkit.scenario import Scenario, spec_of
from siminfkit.web import tag

_MOST_BOXES = 60
_MOST_STRATA_APART = 12  # a stratified model with more compartments is drawn by stage
_MOST_RATES = 6  # shown for one arrow
_LONGEST_RATE = 200  # letters
_NO_TRANSITIONS = "This model has no transitions."


@dataclass(frozen=True)
class Diagram:
    """Shows itself as a picture in a notebook, and as a list of its arrows in a terminal.

    `svg` is the picture, and `text` the list.

    Examples
    --------
    >>> sk.diagram(sk.gallery("sir")).svg[:4]
    '<svg'
    """

    svg: str
    text: str = ""

    def _repr_html_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class _Arrow:
    tail: str
    head: str
    rates: list[str]  # of the transitions that it stands for
    is_infection: bool


def _box_of_each_compartment(spec: Spec) -> dict[str, str]:
    box_of = {name: name for name in spec.compartments}
    if spec.axes and len(box_of) > _MOST_STRATA_APART:
        stages = next(iter(spec.axes.values()))
        for stage, members in stages.items():
            box_of |= dict.fromkeys(members, stage)
    return box_of


def _transitions_between(spec: Spec, box_of: dict[str, str]) -> dict[tuple[str, str], list[int]]:
    """The numbers of the transitions from each box to each other. Counters hold nobody, so they are left out."""
    counters = roles_of(spec).counter
    transitions: dict[tuple[str, str], list[int]] = {}
    for flow in flows_of(spec.system).steps:
        if flow.source in counters:
            continue
        tail = box_of[flow.source] if flow.source else OUTSIDE
        heads = [box_of[name] for name in flow.gains if name not in counters]
        for head in heads or [OUTSIDE]:
            transitions.setdefault((tail, head), []).append(flow.index)
    return transitions


def _boxes_and_arrows(spec: Spec) -> tuple[list[str], list[_Arrow]]:
    box_of = _box_of_each_compartment(spec)
    transitions = _transitions_between(spec, box_of)
    joined = set[str]().union(*transitions)
    boxes = [box for box in dict.fromkeys(box_of.values()) if box in joined][:_MOST_BOXES]

    drawn = {*boxes, OUTSIDE}
    infections = {flow.index for flow in roles_of(spec).infections}
    arrows = []
    for (tail, head), numbers in transitions.items():
        if tail == head or tail not in drawn or head not in drawn:
            continue
        rates = []
        for number in numbers:
            _, rate, _ = spec.system.transitions[number].texts
            rates.append(rate[:_LONGEST_RATE])
        arrows.append(_Arrow(tail, head, rates, is_infection=not infections.isdisjoint(numbers)))
    return boxes, arrows


def _diagram_text(spec: Spec) -> str:
    """A line for each arrow, with its rate. One that stands for several transitions has a line for each."""
    boxes, arrows = _boxes_and_arrows(spec)
    if not boxes:
        return _NO_TRANSITIONS
    rows = []
    for arrow in arrows:
        ends = f"{arrow.tail} -> {arrow.head}"
        remark = "  (infection)" if arrow.is_infection else ""
        rows.append((ends, arrow.rates[0] + remark))
        rows += [("", rate) for rate in arrow.rates[1:_MOST_RATES]]
        if len(arrow.rates) > _MOST_RATES:
            rows.append(("", f"and {len(arrow.rates) - _MOST_RATES} more"))
    width = max((len(ends) for ends, _ in rows), default=0)
    lines = [f"Flow diagram of {', '.join(boxes)}"]
    lines += [f"  {ends:<{width}}   {rate}" for ends, rate in rows]
    if len(boxes) == _MOST_BOXES:
        lines.append(f"A diagram shows no more than {_MOST_BOXES} compartments.")
    return "\n".join(lines)


def _arrow_svg(arrow: _Arrow, route: list[Point]) -> Markup:
    """Its head is a shape of its own, since markers go by ids, which two diagrams on a page would share."""
    colour = VERMILION if arrow.is_infection else GREY
    thickness = 1 if OUTSIDE in (arrow.tail, arrow.head) else 1.6
    start, *rest = (f"{x},{y}" for x, y in route)
    command = "L" if len(route) == 2 else "C"  # a line, or a curve
    path = f"M{start} {command}{' '.join(rest)}"
    tooltip = f"{arrow.tail} → {arrow.head}: " + "\n".join(arrow.rates[:_MOST_RATES])
    line = tag("path", tag("title", tooltip), d=path, fill="none", stroke=colour, stroke_width=thickness)

    before, tip = route[-2:]
    angle = math.degrees(math.atan2(tip.y - before.y, tip.x - before.x))
    placement = f"translate({tip.x},{tip.y}) rotate({angle:.1f}) scale({thickness})"
    return line + tag("polygon", points="-5,-2.7 0.7,0 -5,2.7", fill=colour, transform=placement)


def _box_svg(name: str, centre: Point, width: float, colour: str) -> Markup:
    x, y = centre
    shape = {"x": x - width / 2, "y": y - BOX_HEIGHT / 2, "width": width, "height": BOX_HEIGHT, "rx": 7}
    backing = tag("rect", fill="white", **shape)  # hides any arrow that passes behind
    box = tag("rect", fill=colour, fill_opacity=0.15, stroke=colour, stroke_width=1.6, **shape)
    label = tag("text", name[:LONGEST_NAME], x=x, y=y + 5, text_anchor="middle", fill=INK)
    return backing + box + label


def diagram_html(scenario: Scenario, as_button: Callable[[str, Markup], Markup] | None = None) -> Markup:
    """`as_button` wraps each box, given its name."""
    boxes, arrows = _boxes_and_arrows(spec_of(scenario))
    if not boxes:
        return tag("p", _NO_TRANSITIONS)
    layout = DiagramLayout(boxes, [(arrow.tail, arrow.head) for arrow in arrows])
    parts = [_arrow_svg(arrow, layout.route(arrow.tail, arrow.head)) for arrow in arrows]
    for name, centre in layout.centres.items():
        box = _box_svg(name, centre, layout.box_width, colour_of(name, scenario))
        parts.append(as_button(name, box) if as_button else box)
    return tag(
        "svg",
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {layout.width} {layout.height}",
        role="group" if as_button else "img",
        aria_label="Flow diagram",
        style=f"width:100%;max-width:{layout.width}px;font:600 14px {FONT}",
    )


def diagram(scenario: Scenario) -> Diagram:
    """The compartments as boxes and the transitions as arrows, with infections in red. Hover for the rates.

    Parameters
    ----------
    scenario
        A Model or a County.

    Returns
    -------
    Diagram
        It shows itself in a notebook, and lists its arrows in a terminal. Its `svg` is the picture as text.

    Examples
    --------
    >>> model = sk.SIR({"S": 990, "I": 10, "R": 0}, tspan=range(1, 101), beta=0.3, gamma=0.1)
    >>> sk.diagram(model)
    Flow diagram of S, I, R
      S -> I   beta*S*I/N  (infection)
      I -> R   gamma*I
    >>> sk.diagram(model).svg[:4]
    '<svg'
    """
    return Diagram(svg=str(diagram_html(scenario)), text=_diagram_text(spec_of(scenario)))
