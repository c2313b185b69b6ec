"""The two roles that need a name. A name only counts where the compartment's place in the model fits it."""

from collections.abc import Sequence

from siminfkit.meaning._flows import NOBODY, Flows
from siminfkit.meaning._infection import Infection
from siminfkit.meaning._name_patterns import is_spelled_out, sounds_like
from siminfkit.model import Arrow, reachable


def _can_be_bypassed(names: set[str], infection: Infection, arrows: Sequence[Arrow]) -> bool:
    """Whether some cases end elsewhere."""
    on_the_way = infection.infected | names
    return any(tail in infection.infected and head not in on_the_way for tail, head in arrows)


def find_hospitals(people: set[str], infection: Infection, arrows: Sequence[Arrow]) -> set[str]:
    """Patients come in already infected, and leave again."""
    named = {name for name in people - infection.susceptible if sounds_like(name, "hospital")}
    healthy = {NOBODY, *infection.susceptible}
    if infection.steps:
        ill = reachable(infection.infected, arrows, healthy) - healthy
        entered = {head for tail, head in arrows if tail in ill}
    else:
        entered = {head for _, head in arrows}
    found = named & entered & {tail for tail, _ in arrows}

    # An H that all cases must pass, on their way back to being susceptible, is more likely 'healed'.
    if not _can_be_bypassed(named, infection, arrows):
        found -= {tail for tail, head in arrows if head in infection.susceptible}

    # Intensive care, by any name, is only entered from a ward, to which it sends people back.
    returning = {tail for tail, head in arrows if head in found} & people
    from_a_ward = {head for tail, head in arrows if tail in found}
    from_elsewhere = {head for tail, head in arrows if tail not in found}
    return found | (returning & (from_a_ward - from_elsewhere - infection.susceptible))


def _named_for_the_dead(flows: Flows, infection: Infection, arrows: Sequence[Arrow]) -> set[str]:
    left = flows.left | {tail for tail, head in arrows if head != NOBODY}
    entered = {name for step in flows.steps for name in step.gains}
    named = {name for name in entered - left - infection.infected if sounds_like(name, "dead")}

    # If every case ends there and still counts among those who mix, M or D is more likely 'immune' or 'done'.
    if not _can_be_bypassed(named, infection, arrows):
        mixing = {name for name in named if flows.counted_with(name, infection.susceptible) or name[0] == "M"}
        named -= {name for name in mixing if not is_spelled_out(name)}
    if any(is_spelled_out(name) for name in named):  # beside Dead, a D is more likely 'detected'
        named -= {"D", "M"}

    # Where deaths from other causes are kept apart, the susceptible die of them too.
    other_causes = {head for tail, head in arrows if tail in infection.susceptible}
    return named - other_causes or named


def _without_subtotals(counters: set[str], flows: Flows) -> set[str]:
    """The widest first, and then only those that count nothing that is counted already."""
    counts = {name: {step.index for step in flows.steps if name in step.gains} for name in sorted(counters)}
    chosen = set()
    covered = set[int]()
    for name in sorted(counts, key=lambda name: -len(counts[name])):
        if covered.isdisjoint(counts[name]):
            chosen.add(name)
            covered |= counts[name]
    return chosen


def find_the_dead(
    flows: Flows, people: set[str], counters: set[str], infection: Infection, arrows: Sequence[Arrow]
) -> set[str]:
    """Nobody leaves them. A counter of deaths serves where the dead have no compartment."""
    named = _named_for_the_dead(flows, infection, arrows)
    moved_to = {head for tail, head in arrows if tail != NOBODY}
    graves = named & people & moved_to
    return graves or _without_subtotals(named & counters, flows)
