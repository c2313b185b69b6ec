"""Where a flow diagram's boxes stand, and the routes of its arrows. Lengths are in pixels, and y runs down.

It is a layered drawing in the manner of Sugiyama's: arrows that would close a loop are set aside, and each
box goes in the column after the last that feeds it. Nothing is done to lessen crossings.
"""

import graphlib
from typing import NamedTuple

from siminfkit.model import reachable

OUTSIDE = "@"  # where births come from and deaths go, as in a transition
BOX_HEIGHT = 30
LONGEST_NAME = 18  # letters
_HALF_HEIGHT = BOX_HEIGHT / 2
_NARROWEST_BOX = 46
_LETTER_WIDTH = 8.5
_PADDING = 14
_ROW_HEIGHT = 68
_COLUMN_GAP = 52
_MARGIN = 46
_BOTTOM_MARGIN = 62  # with room for the arrows that go back
_TOP_ROW = _MARGIN + _HALF_HEIGHT
_CLEARANCE = 24  # a straight arrow comes no nearer than this to the centre of another box


class Point(NamedTuple):
    x: float
    y: float


def _columns(boxes: list[str], arrows: list[tuple[str, str]]) -> dict[str, int]:
    """Each box stands right of those that feed it. An arrow that would close a loop goes backwards."""
    # Arrows into the first box come last, so that in SIRS it is R -> S that goes backwards.
    in_order = sorted(arrows, key=lambda arrow: arrow[1] == boxes[0])
    forward: list[tuple[str, str]] = []
    for tail, head in in_order:
        if tail not in reachable([head], forward):
            forward.append((tail, head))
    feeders: dict[str, list[str]] = {box: [] for box in boxes}
    for tail, head in forward:
        feeders[head].append(tail)
    column: dict[str, int] = {}
    for box in graphlib.TopologicalSorter(feeders).static_order():
        column[box] = max((column[tail] + 1 for tail in feeders[box]), default=0)
    return column


def _centres(boxes: list[str], column: dict[str, int], box_width: float) -> dict[str, Point]:
    """Each column's boxes are stacked, and the stacks share a middle."""
    stacks: list[list[str]] = [[] for _ in range(max(column.values()) + 1)]
    for box in boxes:
        stacks[column[box]].append(box)
    tallest = max(map(len, stacks))
    centres = {}
    for index, stack in enumerate(stacks):
        x = _MARGIN + box_width / 2 + index * (box_width + _COLUMN_GAP)
        rows_above = (tallest - len(stack)) / 2
        for row, box in enumerate(stack):
            centres[box] = Point(x, _TOP_ROW + _ROW_HEIGHT * (row + rows_above))
    return centres


class DiagramLayout:
    def __init__(self, boxes: list[str], arrows: list[tuple[str, str]]) -> None:
        letters = min(max(map(len, boxes)), LONGEST_NAME)
        self.box_width = max(_NARROWEST_BOX, _PADDING + _LETTER_WIDTH * letters)
        between_boxes = [arrow for arrow in arrows if OUTSIDE not in arrow]
        self.centres = _centres(boxes, _columns(boxes, between_boxes), self.box_width)
        self._bottom_row = max(centre.y for centre in self.centres.values())
        last_column = max(centre.x for centre in self.centres.values())
        self.width = last_column + self.box_width / 2 + _MARGIN
        self.height = self._bottom_row + _BOTTOM_MARGIN

    def route(self, tail: str, head: str) -> list[Point]:
        """The two ends of a straight arrow, or the four control points of a cubic Bézier curve."""
        if tail == OUTSIDE:
            x, y = self.centres[head]
            top = y - _HALF_HEIGHT
            return [Point(x - 26, top - 16), Point(x - 12, top - 1)]
        if head == OUTSIDE:
            x, y = self.centres[tail]
            bottom = y + _HALF_HEIGHT
            return [Point(x + 10, bottom), Point(x + 22, bottom + 14)]
        start = self.centres[tail]
        end = self.centres[head]
        if end.x <= start.x:
            return self._back_underneath(start, end)
        if self._is_blocked(start, end):
            return self._arch(start, end)
        return self._straight(start, end)

    def _is_blocked(self, start: Point, end: Point) -> bool:
        for x, y in self.centres.values():
            if start.x < x < end.x:
                drop = (end.y - start.y) * (x - start.x) / (end.x - start.x)
                if abs(y - start.y - drop) < _CLEARANCE:
                    return True
        return False

    def _straight(self, start: Point, end: Point) -> list[Point]:
        """It lands a little towards where it came from, so that the heads of several do not overlap."""
        shift = max(-9, min(9, (start.y - end.y) / 5))
        half_width = self.box_width / 2
        return [Point(start.x + half_width, start.y), Point(end.x - half_width - 1, end.y + shift)]

    def _back_underneath(self, start: Point, end: Point) -> list[Point]:
        depth = self._bottom_row + 66
        return [
            Point(start.x - 8, start.y + _HALF_HEIGHT),
            Point(start.x - 8, depth),
            Point(end.x, depth),
            Point(end.x, end.y + _HALF_HEIGHT + 1),
        ]

    def _arch(self, start: Point, end: Point) -> list[Point]:
        """Under the boxes between if it is in the lower half of the picture, and otherwise over them."""
        is_low = (start.y + end.y) / 2 > (_TOP_ROW + self._bottom_row) / 2
        if is_low:
            side = 1
            crest = max(start.y, end.y) + 54
        else:
            side = -1
            crest = min(start.y, end.y) - 54
        return [
            Point(start.x + 8, start.y + side * _HALF_HEIGHT),
            Point(start.x + 30, crest),
            Point(end.x - 30, crest),
            Point(end.x - 8, end.y + side * (_HALF_HEIGHT + 1)),
        ]
