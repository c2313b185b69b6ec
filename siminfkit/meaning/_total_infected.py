"""How to count all who were ever infected: from the compartments if they can tell, or else by a tally."""

from collections.abc import Container
from typing import NamedTuple

from siminfkit.meaning._compartment_sums import CardLabel, abridged, in_brief, joined_by_plus, sum_of
from siminfkit.meaning._flows import NOBODY, event_arrows, flows_of
from siminfkit.meaning._roles import roles_of
from siminfkit.model import Members, Spec, Tally, draws_events, entries_to, reachable

TOTAL_INFECTED = "total infected"


class TotalInfected(NamedTuple):
    """The total is `expression` at the end, less `less_at_start` at the start, plus what `tally` counts."""

    expression: str
    less_at_start: str
    label: CardLabel
    tally: Tally | None = None


def new_cases(spec: Spec) -> Tally:
    """Whoever is infected during a run, or is brought by an event. To come from another node is neither."""
    roles = roles_of(spec)
    cases = roles.people_in(roles.infected)
    moves = {step.index for step in flows_of(spec.system).steps if roles.is_migration(step)}
    entries = entries_to(spec.system, cases, cases)
    firings = tuple((transition, gain) for transition, gain in entries if transition not in moves)
    arrows = event_arrows(spec.events, spec.recipe_parts.records, spec.selections)
    events_bring_cases = any(head in cases and tail not in cases for tail, head in arrows)
    if not events_bring_cases:
        return Tally(firings)
    return Tally(firings, tuple(spec.compartments.index(name) for name in cases))


def _terms_among(spec: Spec, names: Container[str]) -> list[str]:
    """In the model's own order."""
    return in_brief(spec, [name for name in spec.compartments if name in names])


def _arrows_among_people(spec: Spec) -> list[tuple[str, str]]:
    roles = roles_of(spec)
    return [arrow for arrow in roles.arrows if len(roles.people_in(arrow)) == 2]


def _by_ever_infected(spec: Spec, cases: Members) -> TotalInfected | None:
    """Count all who are or were infected, as I + R does, if they stay apart from everyone else."""
    arrows = _arrows_among_people(spec)
    ever = reachable(cases, arrows, [NOBODY])
    if not ever.isdisjoint([NOBODY, *roles_of(spec).susceptible]):
        return None
    past_cases = ever.difference(cases)
    if any(head in past_cases and tail not in ever for tail, head in arrows):
        return None  # as when a vaccine leads to R
    terms = _terms_among(spec, ever)
    label = CardLabel(TOTAL_INFECTED, abridged(terms))
    return TotalInfected(joined_by_plus(terms), joined_by_plus(_terms_among(spec, past_cases)), label)


def _by_never_infected(spec: Spec, cases: Members) -> TotalInfected | None:
    """Count the fall in those who were never infected, as in S, if infection alone changes their number."""
    roles = roles_of(spec)
    arrows = _arrows_among_people(spec)
    ever = reachable(cases, arrows, [NOBODY])
    never = reachable(roles.people_in(roles.susceptible), arrows, {NOBODY, *cases}).difference(cases)
    if not never or NOBODY in never or not never.isdisjoint(ever):
        return None
    for tail, head in arrows:
        is_from_outside = tail == NOBODY or tail not in never | ever
        if head in cases and is_from_outside:
            return None
        if head in never and tail not in never:
            return None
    terms = _terms_among(spec, never)
    spared = joined_by_plus(terms)
    label = CardLabel(TOTAL_INFECTED, f"from {abridged(terms)}")
    return TotalInfected(f"-({spared})", f"-({spared} + {sum_of(spec, cases)})", label)


def _is_touched_by_events(spec: Spec, name: str) -> bool:
    parts = spec.recipe_parts.records
    counters_of_recipes = parts["tally"][draws_events(parts)]
    if spec.compartments.index(name) in counters_of_recipes:
        return True
    return any(name in arrow for arrow in event_arrows(spec.events, parts, spec.selections))


def _by_counters(spec: Spec, cases: Members, tally: Tally) -> TotalInfected | None:
    """Some of the model's own, if between them they count just what the tally would."""
    if tally.landings:
        return None
    roles = roles_of(spec)
    emptied = {tail for tail, _ in roles.arrows}
    uncounted = set(tally.firings)
    chosen = []
    for name in roles.counter:
        if name in emptied or _is_touched_by_events(spec, name):
            continue
        changes = [transition.changes.get(name) for transition in spec.system.transitions]
        counted = {(transition, change) for transition, change in enumerate(changes) if change}
        if counted and counted <= uncounted:
            uncounted -= counted
            chosen.append(name)
    if uncounted or not chosen:
        return None
    terms = in_brief(spec, chosen)
    counters = joined_by_plus(terms)
    label = CardLabel(TOTAL_INFECTED, abridged(terms))
    return TotalInfected(counters, f"{counters} - ({sum_of(spec, cases)})", label)


def all_infected(spec: Spec) -> TotalInfected | None:
    """Those at the start, and all since. Where the compartments can tell, no hidden counter is needed."""
    roles = roles_of(spec)
    cases = roles.people_in(roles.infected)
    if not cases:
        return None
    census = _by_ever_infected(spec, cases) or _by_never_infected(spec, cases)
    if census:
        return census

    tally = new_cases(spec)
    total = _by_counters(spec, cases, tally)
    if total is None:
        total = TotalInfected("0", f"-({sum_of(spec, cases)})", CardLabel(TOTAL_INFECTED), tally)
    after_infection = reachable(cases, roles.arrows, [NOBODY])
    if after_infection.isdisjoint(roles.susceptible):
        return total
    return total._replace(label=CardLabel(f"{TOTAL_INFECTED} (some people twice)", total.label.counted))
