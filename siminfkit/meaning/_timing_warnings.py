"""Where the way in which a rate follows time is more than the model's clock can do justice to."""

from collections.abc import Iterator

import numpy as np

from siminfkit.checks import Floats
from siminfkit.language import (
    COMPARISONS,
    STEP_FUNCTIONS,
    WAVE_FUNCTIONS,
    Call,
    Expression,
    Name,
    NameKind,
    System,
    calculate,
    is_call,
    substituted,
)
from siminfkit.model import Spec, once_per_spec, value_at

_STEPWISE = (*COMPARISONS, *STEP_FUNCTIONS, "%")
# Whole days distort a rate if it strays this far from the straight lines between them, or its total is this far out.
_DISTORTED = 0.1
_SHARES_OF_A_DAY = np.array([0, 0.13, 0.37, 0.5, 0.63, 0.87, 1])
_VALUES_AT_A_TIME = 1_000_000


def _reads_counts(tree: Expression, system: System) -> bool:
    return not system.names_behind(tree).isdisjoint(system.names(NameKind.COMPARTMENT))


def _parts_behind(tree: Expression, system: System, stop_at: tuple[str, ...] = ()) -> Iterator[Expression]:
    """Through shorthands too, but not into calls of some functions."""
    waiting = [tree]
    seen = set()
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Call) and part.function not in stop_at:
            waiting += part.arguments
        elif isinstance(part, Name) and part.name in system.shorthands and part.name not in seen:
            seen.add(part.name)
            waiting.append(system.shorthands[part.name].value)


def _flows_with_time(tree: Expression, system: System, stop_at: tuple[str, ...]) -> bool:
    """Whether t reaches it other than through some functions."""
    return Name("t") in _parts_behind(tree, system, stop_at)


def _curves_in(rate: Expression, system: System) -> Iterator[Expression]:
    """The factors and terms that follow t smoothly and read no count, such as 1 + 0.3*cos(t)."""
    waiting = [rate]
    seen = set()
    while waiting:
        part = waiting.pop()
        if part in seen or not _flows_with_time(part, system, _STEPWISE):
            continue
        seen.add(part)
        if isinstance(part, Name) and part.name in system.shorthands:
            waiting.append(system.shorthands[part.name].value)
        elif isinstance(part, Call) and (part.function in ("*", "over") or _reads_counts(part, system)):
            waiting += part.arguments
        else:
            yield part


def _values_of(tree: Expression, spec: Spec, times: Floats, whole_days: Floats | None = None) -> Floats:
    """By time and node. If `whole_days` are given, comparisons and the like see those."""
    known: dict[str, Floats] = {"t": times[:, None], "pi": np.asarray(np.pi)}
    for name in spec.system.names_behind(tree) & spec.values.keys():
        known[name] = value_at(
            spec.values[name], times if whole_days is None else whole_days, spec.calendar, name
        )

    def on_whole_days(part: Expression) -> Expression | None:
        if whole_days is None or not (isinstance(part, Call) and part.function in _STEPWISE):
            return None
        name = f"#{len(known)}"
        known[name] = _values_of(part, spec, whole_days)
        return Name(name)

    def work_out(part: Expression) -> Floats:
        return calculate(substituted(part, on_whole_days), known.__getitem__)

    for shorthand in spec.system.shorthands_behind(tree):
        known[shorthand.name] = work_out(shorthand.value)
    return np.nan_to_num(work_out(tree), nan=0, posinf=0, neginf=0)


def _is_distorted(curve: Expression, spec: Spec) -> bool:
    """On every day of the run, and in any node."""
    by_node = spec.system.names_behind(curve) & {*spec.ldata, *spec.node_variables}
    cells = spec.calendar.length * len(_SHARES_OF_A_DAY) * (len(spec.nodes) if by_node else 1)
    batches = min(spec.calendar.length, 1 + cells // _VALUES_AT_A_TIME)
    size = bend = shift = np.zeros(1)
    for days in np.array_split(spec.calendar.ends, batches):
        times = np.add.outer(days, _SHARES_OF_A_DAY).ravel()
        values = _values_of(curve, spec, times, np.repeat(days, len(_SHARES_OF_A_DAY)))
        values = values.reshape(len(days), len(_SHARES_OF_A_DAY), -1)
        straight = values[:, :1] + (values[:, -1:] - values[:, :1]) * _SHARES_OF_A_DAY[:, None]
        size = size + np.abs(values).mean(axis=1).sum(axis=0)
        bend = bend + np.abs(values - straight)[:, 1:-1].mean(axis=1).sum(axis=0)
        shift = shift + (values[:, 1:-1].mean(axis=1) - values[:, 0]).sum(axis=0)
    return bool((np.maximum(bend, np.abs(shift)) > _DISTORTED * size).any())


def _is_timed_by_counts(rate: Expression, system: System) -> bool:
    """As `t > 10 + I/100` and `cos(t + I)` are. A threshold that moves with the seasons is not."""
    for part in _parts_behind(rate, system):
        turns = any(is_call(part, function) for function in (*_STEPWISE, *WAVE_FUNCTIONS))
        if isinstance(part, Call) and turns and _reads_counts(part, system):
            stop_at = (*COMPARISONS, *WAVE_FUNCTIONS, "exp")
            if any(_flows_with_time(argument, system, stop_at) for argument in part.arguments):
                return True
    return False


@once_per_spec
def doubt_about_timing(spec: Spec) -> str:
    """Empty if there is none."""
    system = spec.system
    if "t" in system.symbols or "t" in system.shorthands or not system.has_forcing:
        return ""
    checked = set[Expression]()
    for transition in system.transitions:
        line = transition.line
        if spec.calendar.is_continuous:
            # In steps, a rate is only ever read at a step's start.
            if not spec.calendar.time_step and _is_timed_by_counts(transition.rate, system):
                return (
                    f"{line.place}: when this rate changes depends on the counts, so it cannot be found beforehand. "
                    "Trials may be out by half a day, and a short window may be missed. "
                    f"Work the time out in a daily rule, and compare t with that.\n{line.quote()}"
                )
            continue
        curves = set(_curves_in(transition.rate, system)) - checked
        checked |= curves
        if any(_is_distorted(curve, spec) for curve in curves):
            return (
                f"{line.place}: this rate changes too fast for tspan=, under which t is a whole day. "
                f"For continuous time, use times= in its place.\n{line.quote()}"
            )
    return ""
