"""All that is allowed in a model, but is probably not what was meant."""

from siminfkit.checks import sentences, suggest
from siminfkit.meaning._headlines import headlines_of
from siminfkit.meaning._roles import roles_of
from siminfkit.meaning._step_cautions import step_cautions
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


def _cards_left_out(spec: Spec) -> list[str]:
    """Those that `about` asks for by name, and that the model does not offer."""
    wanted = [card for card in spec.about.cards if isinstance(card, str)]
    if not wanted:
        return []
    found, left_out = headlines_of(spec)
    offered = [headline.name for headline in found]
    cautions: list[str] = []
    for name in wanted:
        if name not in offered:
            advice = left_out.get(name) or suggest(name, offered)
            problem = f"about: cards: this model has no outcome '{name}', so it has no such card."
            cautions.append(sentences([problem, advice]))
    return cautions


def cautions_of(spec: Spec) -> tuple[str, ...]:
    cautions = [*spec.cautions, *_cards_left_out(spec), *step_cautions(spec)]
    if spec.selections.has_all:
        cautions += _picks_of_non_people(spec)
    return tuple(cautions)
