"""All that is allowed in a model, but is probably not what was meant."""

from siminfkit.meaning._roles import roles_of
from siminfkit.model import GATHERING, PROPORTION, Spec, has_destination


def _picks_of_non_people(spec: Spec) -> list[str]:
    """'all' is every compartment. That is harmless in a move by proportion, which leaves the totals alone."""
    parts = spec.recipe_parts.records
    everyone = spec.selections.select("all")
    table = spec.events[spec.events["select"] == everyone]
    miscounts = ~has_destination(table["kind"]) | (table["measure"] != PROPORTION)
    if not miscounts.any() and not ((parts["select"] == everyone) & (parts["shape"] == GATHERING)).any():
        return []
    others = [*roles_of(spec).counter, *roles_of(spec).dead, *roles_of(spec).environment]
    meant = "+".join([name for name in spec.compartments if name not in others][:20])
    problem = f"An event selects 'all', so it picks from {', '.join(dict.fromkeys(others[:12]))} as if from the living."
    return [f"{problem} Select '{meant}' instead."] if others else []


def cautions_of(spec: Spec) -> tuple[str, ...]:
    if not spec.selections.has_all:
        return spec.cautions
    return (*spec.cautions, *_picks_of_non_people(spec))
