"""The outcomes that a model's roles make it possible to tell, and why the others cannot be."""

from collections.abc import Container, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from siminfkit.language import Name
from siminfkit.model._flows import NOBODY, Step, entries_to, flows_of, reachable
from siminfkit.model._hints import ACTIVE_CASES, CASES_SO_FAR, RESTRICTION_LEVEL, sounds_like
from siminfkit.model._roles import Members

if TYPE_CHECKING:
    from siminfkit.model._spec import Spec

_NAMES_ON_A_CARD = 3


class Headline(NamedTuple):
    name: str
    kind: str  # as in Outcome
    expression: str = ""
    label: str = ""  # says what it counts
    less_at_start: str = "0"
    shown: str = "card"  # or only in a "table" of all outcomes, or only when "asked" for by name
    counts_every_case: bool = False


class Headlines(NamedTuple):
    found: tuple[Headline, ...]
    left_out: Mapping[str, str]  # by name: the reason, and the mend


def in_brief(spec: "Spec", names: Iterable[str]) -> list[str]:
    """Compartments, with I in place of I_young and I_old where the model knows it by that name."""
    chosen, reader = dict.fromkeys(names), flows_of(spec.system).reader
    groups = {name: reader.head_count(Name(name)) for name in spec.system.shorthands}
    groups = {name: parts for name, parts in groups.items() if all(x.startswith(f"{name}_") for x in parts)}
    for label, members in next(iter(spec.axes.values()), {}).items():
        if label.isidentifier() and label not in spec.system.symbols and label not in spec.system.shorthands:
            groups[label] = frozenset(members)
    whole = sorted(
        (name for name, parts in groups.items() if parts <= chosen.keys()), key=lambda x: len(groups[x])
    )
    stands_for = {part: name for name in whole for part in groups[name]}
    return list(dict.fromkeys(stands_for.get(name, name) for name in chosen))


def sum_of(spec: "Spec", names: Iterable[str]) -> str:
    return " + ".join(in_brief(spec, names)) or "0"


def _counting(name: str, words: str, kind: str, expression: str) -> Headline:
    terms = expression.split(" + ")
    shown = (
        expression if len(terms) <= _NAMES_ON_A_CARD else f"{terms[0]} + {terms[1]} + {len(terms) - 2} more"
    )
    return Headline(name, kind, expression, f"{words}, {shown}")


def _own_sum_of_cases(spec: "Spec") -> bool:
    counted = flows_of(spec.system).reader.head_count(Name(ACTIVE_CASES))
    roles = spec.roles
    are_cases = len(roles.living_in(counted)) == len(counted) and counted.isdisjoint(roles.susceptible)
    return ACTIVE_CASES in spec.system.shorthands and are_cases and not counted.isdisjoint(roles.infected)


def active_cases(spec: "Spec") -> str:
    """The expression that best stands for the size of the epidemic."""
    roles = spec.roles
    if _own_sum_of_cases(spec):
        return ACTIVE_CASES
    named = [name for name in spec.compartments if sounds_like(name, "infected")]
    choices = (roles.living_in(roles.infectious), roles.living_in(roles.infected), roles.infected, named)
    return sum_of(spec, next(filter(None, choices), spec.compartments[-1:]))


def in_hospital(spec: "Spec") -> str:
    """Empty if the model has no hospital."""
    return sum_of(spec, spec.roles.hospital) if spec.roles.hospital else ""


def new_cases(spec: "Spec") -> dict[int, int]:
    """By transition: how many more people are infected once it fires."""
    cases = set(spec.roles.people_in(spec.roles.infected))
    return dict(entries_to(spec.system, cases, cases))


def _ordered(spec: "Spec", names: Container[str]) -> list[str]:
    return [name for name in spec.compartments if name in names]


def _by_census(spec: "Spec", cases: Members) -> Headline | None:
    """Count all who are or were infected; or else all who never were."""
    roles = spec.roles
    arrows = [arrow for arrow in roles.arrows if len(roles.people_in(arrow)) == 2]
    after = reachable(cases, arrows, [NOBODY])
    if after.isdisjoint([NOBODY, *roles.susceptible]) and not any(
        head in after and head not in cases and tail not in after for tail, head in arrows
    ):
        total = _counting("total infected", "total infected", "gain", sum_of(spec, _ordered(spec, after)))
        return total._replace(less_at_start=sum_of(spec, _ordered(spec, after.difference(cases))))
    never = reachable(roles.people_in(roles.susceptible), arrows, {NOBODY, *cases}).difference(cases)
    imports = any(tail not in never | after or tail == NOBODY for tail, head in arrows if head in cases)
    if (
        never
        and NOBODY not in never
        and never.isdisjoint(after)
        and not imports
        and not any(head in never and tail not in never for tail, head in arrows)
    ):
        spared = sum_of(spec, _ordered(spec, never))
        label = _counting("", "total infected", "", spared).label.replace(", ", ", from ", 1)
        return Headline(
            "total infected", "gain", f"-({spared})", label, f"-({spared} + {sum_of(spec, cases)})"
        )
    return None


def _counted_steps(spec: "Spec") -> dict[str, list[Step]]:
    """For each counter that nothing empties, the moves that it counts."""
    roles, flows, transitions = spec.roles, flows_of(spec.system), spec.system.transitions
    by_rate = {transitions[step.index].rate: step for step in reversed(flows.steps) if step.source}
    emptied, infections = {tail for tail, _ in roles.arrows}, new_cases(spec)
    counted: dict[str, list[Step]] = {name: [] for name in roles.counter if name not in emptied}
    for step in flows.steps:
        for name in counted.keys() & step.gains:
            # A counter on a line of its own stands for the move that has the same rate.
            is_alone = step.source is None and step.index not in infections
            twin = by_rate.get(transitions[step.index].rate, step) if is_alone else step
            counted[name] += [twin] * transitions[step.index].changes[name]
    return counted


def _from_counters(spec: "Spec", cases: Members, counters: list[str], steps: list[Step]) -> Headline | None:
    """They serve if every case passes them once. Those who have yet to are added."""
    roles, flows = spec.roles, flows_of(spec.system)
    uncounted = [
        arrow for step in set(flows.steps).difference(steps) if step.source for arrow in flows.arrows(step)
    ]
    before = reachable(roles.people_in(roles.susceptible), uncounted, [NOBODY])
    landings = {step.gains[0] for step in steps}
    later = reachable(landings, roles.arrows, {NOBODY, *roles.susceptible}).difference(roles.susceptible)
    waiting, passed = (
        [name for name in cases if name in before],
        [name for name in cases if name not in before],
    )
    losses = {head for tail, head in uncounted if tail in waiting and head not in waiting}
    if any(step.source in later for step in steps) or set(waiting) & {*roles.infectious, *landings}:
        return None
    counted = sum_of(spec, _ordered(spec, counters))
    if waiting and counted == CASES_SO_FAR and losses <= {NOBODY}:
        total = _counting("total infected", "total turned infectious", "gain", counted)
    elif not losses:
        total = _counting(
            "total infected", "total infected", "gain", sum_of(spec, [*_ordered(spec, counters), *waiting])
        )
    else:
        return None
    is_exact = {step.index for step in steps} == new_cases(spec).keys() and all(
        set(counters) & set(s.gains) for s in steps
    )
    return total._replace(less_at_start=f"{counted} - ({sum_of(spec, passed)})", counts_every_case=is_exact)


def _by_counters(spec: "Spec", cases: Members) -> Headline | None:
    """Those on infection itself are tried first, and then those on turning infectious."""
    roles, counted, infections = spec.roles, _counted_steps(spec), new_cases(spec)
    for sources in (
        roles.susceptible,
        [*roles.susceptible, *(x for x in cases if x not in roles.infectious)],
    ):
        chosen, steps = list[str](), list[Step]()
        for name in sorted(counted, key=lambda name: -len(counted[name])):
            own = counted[name]
            on_the_way = all(step.source in sources or step.index in infections for step in own)
            if own and on_the_way and len({*steps, *own}) == len(steps) + len(own):
                chosen, steps = [*chosen, name], steps + own
        if chosen and (total := _from_counters(spec, cases, chosen, steps)):
            return total
    return None


def _total_infected(spec: "Spec") -> Headline | None:
    cases = spec.roles.people_in(spec.roles.infected)
    census = _by_census(spec, cases) if cases else None
    return census._replace(counts_every_case=True) if census else _by_counters(spec, cases) if cases else None


def find_headlines(spec: "Spec") -> Headlines:
    roles, active = spec.roles, active_cases(spec)
    noun = "infected" if roles.infected else active
    is_infectious = roles.living_in(roles.infectious) and active != ACTIVE_CASES
    peak = _counting(f"peak {noun}", f"peak {'infectious' if is_infectious else noun}", "peak", active)
    at_the_end = _counting(
        f"{noun} at the end", f"{'infectious' if is_infectious else noun} at the end", "final", active
    )
    if not roles.infected:
        peak, at_the_end = peak._replace(label=peak.name), at_the_end._replace(label=at_the_end.name)
    total = _total_infected(spec)
    found = [
        peak,
        Headline("day of peak", "peak_day", active, "time of peak" * (spec.calendar.unit != "day")),
        total or at_the_end,
    ]
    left_out: dict[str, str] = {}
    if not roles.infected:
        reason = "No transition can be seen to be an infection. If one is, say so, as in roles={'infected': ['I']}."
        left_out |= dict.fromkeys(["peak infected", "total infected", "chance of fizzling"], reason)
    elif not total:
        left_out["total infected"] = (
            "Those who have been infected leave, or mix with others, so they cannot be counted at the end. "
            "Add a counter to each infection, as in 'S -> ... -> I + cases'."
        )
    if roles.hospital:
        found.append(_counting("hospital peak", "hospital peak", "peak", in_hospital(spec)))
    else:
        left_out["hospital peak"] = (
            "No compartment is known to be a hospital. Name one: roles={'hospital': [...]}."
        )
    losing = [
        x.source
        for x in flows_of(spec.system).steps
        if x.source in roles.dead and not set(x.gains) & set(roles.dead)
    ]
    if roles.dead and not losing:
        found.append(_counting("deaths", "deaths", "final", sum_of(spec, roles.dead)))
    else:
        left_out["deaths"] = (
            f"The dead leave {losing[0]}, so they cannot be counted at the end. Send them to another dead compartment."
            if losing
            else "No compartment is known to hold the dead. Name one that nobody leaves: roles={'dead': [...]}."
        )
    has_restrictions = RESTRICTION_LEVEL in spec.v0
    if has_restrictions:
        found.append(Headline("days under restriction", "days_above", RESTRICTION_LEVEL))
    if spec.nodes.one_person < 1:
        reason = "u0 holds shares of a population, and the chance depends on its size. Give whole numbers of people."
        left_out |= dict.fromkeys(["chance of dying out", "chance of fizzling"], reason)
    elif roles.infected:
        found.append(
            Headline("chance of dying out", "dies_out", shown="asked" if has_restrictions else "table")
        )
    if roles.people_in(roles.susceptible) and "chance of fizzling" not in left_out:
        found.append(Headline("chance of fizzling", "fizzles", shown="asked" if has_restrictions else "card"))
    elif "chance of fizzling" not in left_out:
        left_out["chance of fizzling"] = (
            "With no compartment of susceptible people, minor cannot be told from major."
        )
    found.append(Headline("time of peak", "peak_day", active, shown="asked"))
    return Headlines((*found, *([at_the_end._replace(shown="asked")] if total else [])), left_out)
