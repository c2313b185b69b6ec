"""Changes such as {"beta": "0.7*beta"}, which say what a value becomes in terms of what it would have been."""

from collections.abc import Collection, Mapping

import numpy as np

from siminfkit.checks import Floats, ModelError, is_number
from siminfkit.engine import SegmentedRun
from siminfkit.language import (
    ACROSS_NODES_OR_DAYS,
    LOOKING_BACK,
    Call,
    Expression,
    Line,
    calculate,
    check_known,
    names_in,
    parse_expression,
    walk,
)
from siminfkit.model import Course, Schedule
from siminfkit.scenario import Guide


def _numeric_settings(guide: Guide) -> dict[str, object]:
    settings = guide.settings().items()
    return {name: value for name, (setting, value) in settings if setting.kind in ("number", "whole")}


def _course_so_far(name: str, line: Line, guide: Guide, segmented: SegmentedRun) -> Course:
    spec = guide.spec
    setting = _numeric_settings(guide).get(name)
    if is_number(setting):  # which may be endless, as no parameter is
        return Course.steady(np.full((1, 1), float(setting)), spec.calendar)
    if isinstance(setting, Schedule):
        return Course.of(setting, spec.calendar, name)
    if name in spec.gdata or name in spec.ldata:
        return segmented.course_of(name, spec)
    raise line.error(f"'{name}' is no parameter with a value, and a change can only read those.")


def _reads(tree: Expression, names: Collection[str]) -> bool:
    return any(part.name in names for part in names_in(tree))


def _is_straight(tree: Expression, ramps: Collection[str]) -> bool:
    """Whether it is a straight line in time, given that the `ramps` are."""
    if not isinstance(tree, Call) or not _reads(tree, ramps):
        return True
    moving = [part for part in tree.arguments if _reads(part, ramps)]
    keeps_it_straight = tree.function in ("+", "negate") or (tree.function == "*" and len(moving) == 1)
    return keeps_it_straight and all(_is_straight(part, ramps) for part in moving)


def _worked_out(line: Line, time: float, guide: Guide, segmented: SegmentedRun) -> Course:
    """From that time on."""
    spec = guide.spec
    tree = parse_expression(line)
    check_known(
        tree, line, {*spec.values, *spec.compartments, *spec.system.shorthands, *guide.settings(), "pi", "t"}
    )
    for part in walk(tree):
        if isinstance(part, Call) and part.function in (*ACROSS_NODES_OR_DAYS, *LOOKING_BACK, "new"):
            raise line.error(f"{part.function}() has no place in a change, which can only read parameters.")
    names = {part.name for part in names_in(tree)} - {"pi"}
    whole = {name: _course_so_far(name, line, guide, segmented) for name in sorted(names)}
    steps = [start for course in whole.values() for start in course.starts if start > time]
    starts = np.unique([time, *steps]).astype(float)
    courses = {name: course.cut_at(starts, spec.calendar) for name, course in whole.items()}
    ramps = [name for name, course in courses.items() if course.slopes.any()]
    if not _is_straight(tree, ramps):
        raise line.error(f"'{ramps[0]}' follows a ramp, which a change can only scale or add to.")

    def at(moment: float) -> Floats:
        values = {name: course.levels + moment * course.slopes for name, course in courses.items()}
        return calculate(tree, lambda name: values.get(name, np.pi)) + np.zeros((1, len(starts), 1))

    levels = at(0)
    if np.isnan(levels).any():
        raise line.error("This is not a number in some trials.")
    return Course(starts, levels, at(1) - levels if ramps else np.zeros_like(levels))


def relative_changes(
    changes: Mapping[str, object], time: float, guide: Guide, segmented: SegmentedRun
) -> dict[str, Course]:
    """Those of the changes that are expressions. Each reads the values as they were before any of them."""
    spec = guide.spec
    settings = guide.settings()
    numeric = {*_numeric_settings(guide), *(spec.values.keys() - settings.keys())}
    found = {}
    for name, text in changes.items():
        if isinstance(text, str) and name in numeric:
            found[name] = _worked_out(Line(text, f"The change to {name}"), time, guide, segmented)
            if name in spec.v0 and found[name].differs_by_trial:
                raise ModelError(
                    f"'{name}' is a variable, which can only be set to the same value in all trials."
                )
    return found
