"""Which compartments only count people, and hold none."""

from siminfkit.meaning._flows import Flows
from siminfkit.meaning._species import Species
from siminfkit.model import Spec


def _tallied_and_born(spec: Spec, flows: Flows, species: Species) -> tuple[set[str], set[str]]:
    """Those that go up beside another move, or in step with other people; and those that people arrive in."""
    tallied = {spec.compartments[at] for at in spec.recipe_parts.records["tally"] if at >= 0}
    born = set()
    for step in flows.steps:
        if step.source:
            people = len(flows.arrows(step))
            tallied.update(step.gains[people:])
        elif step.gains:
            first = step.gains[0]
            is_birth = not step.drivers or step.drivers & species.of[first]
            if is_birth:
                born.add(first)
            else:
                tallied.add(first)
            tallied.update(step.gains[1:])
    return tallied, born


def find_counters(spec: Spec, flows: Flows, species: Species) -> set[str]:
    """A counter may feed others, as cases feed delayed reports. So whole groups are counters, or are not."""
    infection = species.infection
    tallied, born = _tallied_and_born(spec, flows, species)
    people = born | infection.infected | infection.susceptible
    tallied -= people
    moved_to = {head for _, head in species.moves}

    found = set[str]()
    for group in {species.of[name] for name in tallied}:
        firsts = group - moved_to
        decays = not infection.steps and bool(group & flows.left)  # as a product of any reaction might
        if firsts and firsts <= tallied and group.isdisjoint(people) and not decays:
            found |= {name for name in group if not flows.counted_with(name, infection.susceptible)}
    return found
