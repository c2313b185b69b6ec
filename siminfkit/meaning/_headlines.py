"""The outcomes that a model's roles make it possible to tell, and why the others cannot be."""

from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from siminfkit.language import Name
from siminfkit.meaning._flows import NOBODY, event_arrows, flows_of
from siminfkit.meaning._name_patterns import ACTIVE_CASES, RESTRICTION_LEVEL, sounds_like
from siminfkit.meaning._roles import one_person_in, roles_of
from siminfkit.model import PARACHUTES, Members, Spec, Tally, entries_to, once_per_spec, reachable

_NAMES_ON_A_CARD = 3


class Headline(NamedTuple):
    name: str
    kind: str  # as in Outcome
    expression: str = ""
    label: str = ""  # says what it counts
    less_at_start: str = "0"
    shown: str = "card"  # or only in a "table" of all outcomes, or only when "asked" for by name
    tally: Tally | None = None  # what to add to a gain, if the compartments alone cannot tell


class Headlines(NamedTuple):
    found: tuple[Headline, ...]
    left_out: Mapping[str, str]  # by name: the reason, and the mend


def in_brief(spec: Spec, names: Iterable[str]) -> list[str]:
    """Compartments, with I in place of I_young and I_old where the model knows it by that name."""
    chosen = dict.fromkeys(names)
    reader = flows_of(spec.system).reader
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


def sum_of(spec: Spec, names: Iterable[str]) -> str:
    return " + ".join(in_brief(spec, names)) or "0"


def _counting(name: str, words: str, kind: str, expression: str) -> Headline:
    terms = expression.split(" + ")
    shown = (
        expression if len(terms) <= _NAMES_ON_A_CARD else f"{terms[0]} + {terms[1]} + {len(terms) - 2} more"
    )
    return Headline(name, kind, expression, f"{words}, {shown}")


def _own_sum_of_cases(spec: Spec) -> bool:
    counted = flows_of(spec.system).reader.head_count(Name(ACTIVE_CASES))
    roles = roles_of(spec)
    are_cases = len(roles.living_in(counted)) == len(counted) and counted.isdisjoint(roles.susceptible)
    return ACTIVE_CASES in spec.system.shorthands and are_cases and not counted.isdisjoint(roles.infected)


def active_cases(spec: Spec) -> str:
    """The expression that best stands for the size of the epidemic."""
    roles = roles_of(spec)
    if _own_sum_of_cases(spec):
        return ACTIVE_CASES
    named = [name for name in spec.compartments if sounds_like(name, "infected")]
    choices = (roles.living_in(roles.infectious), roles.living_in(roles.infected), roles.infected, named)
    return sum_of(spec, next(filter(None, choices), spec.compartments[-1:]))


def in_hospital(spec: Spec) -> str:
    """Empty if the model has no hospital."""
    return sum_of(spec, roles_of(spec).hospital) if roles_of(spec).hospital else ""


def new_cases(spec: Spec) -> Tally:
    """Whoever is infected during a run, or is brought by an event. To come from another node is neither."""
    roles = roles_of(spec)
    cases = roles.people_in(roles.infected)
    moves = {step.index for step in flows_of(spec.system).steps if roles.is_migration(step)}
    firings = tuple((at, gain) for at, gain in entries_to(spec.system, cases, cases) if at not in moves)
    arrows = event_arrows(spec.events, spec.recipe_parts.records, spec.selections)
    if not any(head in cases and tail not in cases for tail, head in arrows):
        return Tally(firings)
    return Tally(firings, tuple(map(spec.compartments.index, cases)))


def _ordered(spec: Spec, names: Container[str]) -> list[str]:
    return [name for name in spec.compartments if name in names]


def _by_census(spec: Spec, cases: Members) -> Headline | None:
    """Count all who are or were infected; or else all who never were."""
    roles = roles_of(spec)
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


def _by_counters(spec: Spec, cases: Members, tally: Tally) -> Headline | None:
    """Some of the model's own, if between them they count just what the tally would."""
    emptied = {tail for tail, _ in roles_of(spec).arrows}
    if tally.landings:
        return None
    uncounted = set(tally.firings)
    chosen = []
    for name in roles_of(spec).counter:
        changes = (transition.changes.get(name) for transition in spec.system.transitions)
        counted = {(at, change) for at, change in enumerate(changes) if change}
        is_fed_by_events = _is_touched_by_events(spec, name)
        if counted and counted <= uncounted and name not in emptied and not is_fed_by_events:
            uncounted -= counted
            chosen.append(name)
    if uncounted or not chosen:
        return None
    counters = sum_of(spec, chosen)
    total = _counting("total infected", "total infected", "gain", counters)
    return total._replace(less_at_start=f"{counters} - ({sum_of(spec, cases)})")


def _is_touched_by_events(spec: Spec, name: str) -> bool:
    parts = spec.recipe_parts.records
    is_tallied = (parts["tally"][parts["shape"] >= PARACHUTES] == spec.compartments.index(name)).any()
    return bool(is_tallied) or any(
        name in arrow for arrow in event_arrows(spec.events, parts, spec.selections)
    )


def all_infected(spec: Spec) -> Headline | None:
    """Those at the start, and all since. Where the compartments can tell, no hidden counter is needed."""
    roles = roles_of(spec)
    cases = roles.people_in(roles.infected)
    if not cases:
        return None
    if census := _by_census(spec, cases):
        return census

    tally = new_cases(spec)
    total = _by_counters(spec, cases, tally)
    if total is None:
        total = Headline(
            "total infected", "gain", "0", "total infected", f"-({sum_of(spec, cases)})", tally=tally
        )
    after = reachable(cases, roles.arrows, [NOBODY])
    if after.isdisjoint(roles.susceptible):
        return total
    return total._replace(
        label=total.label.replace("total infected", "total infected (some people twice)", 1)
    )


def _by_the_named_counter(spec: Spec) -> Headline:
    counter = spec.about.cases
    total = _counting("total infected", "total turned infectious", "gain", counter)
    at_the_start = sum_of(spec, roles_of(spec).people_in(roles_of(spec).infectious))
    return total._replace(less_at_start=f"{counter} - ({at_the_start})")


@once_per_spec
def headlines_of(spec: Spec) -> Headlines:
    roles = roles_of(spec)
    active = active_cases(spec)
    noun = "infected" if roles.infected else active
    is_infectious = roles.living_in(roles.infectious) and active != ACTIVE_CASES
    peak = _counting(f"peak {noun}", f"peak {'infectious' if is_infectious else noun}", "peak", active)
    at_the_end = _counting(
        f"{noun} at the end", f"{'infectious' if is_infectious else noun} at the end", "final", active
    )
    if not roles.infected:
        peak = peak._replace(label=peak.name)
        at_the_end = at_the_end._replace(label=at_the_end.name)
    total = all_infected(spec)
    if total and spec.about.cases:
        total = _by_the_named_counter(spec)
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
            "Only vectors or a reservoir are infected. If some of those are people, say so, as in "
            "roles={'vector': [], 'reservoir': []}."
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
    has_restrictions = bool(spec.about.restrictions)
    if has_restrictions:
        found.append(Headline("days under restriction", "days_above", spec.about.restrictions))
    elif RESTRICTION_LEVEL in spec.v0:
        found.append(Headline("days under restriction", "days_above", RESTRICTION_LEVEL, shown="asked"))
    if one_person_in(spec) < 1:
        reason = "u0 holds shares of a population, and the chance depends on its size. Give whole numbers of people."
        left_out |= dict.fromkeys(["chance of dying out", "chance of fizzling"], reason)
    elif roles.infected:
        found.append(
            Headline("chance of dying out", "dies_out", shown="asked" if has_restrictions else "table")
        )
    if total and roles.people_in(roles.susceptible) and "chance of fizzling" not in left_out:
        found.append(Headline("chance of fizzling", "fizzles", shown="asked" if has_restrictions else "card"))
    elif "chance of fizzling" not in left_out:
        left_out["chance of fizzling"] = (
            "With no compartment of susceptible people, minor cannot be told from major."
        )
    found.append(Headline("time of peak", "peak_day", active, shown="asked"))
    return Headlines((*found, *([at_the_end._replace(shown="asked")] if total else [])), left_out)
