"""Rebuilding a scenario from edited text: what is new in it, and the scenario with that added."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from siminfkit.county._county import County, Scenario, model_of
from siminfkit.county._equations import county_transitions
from siminfkit.county._policy import county_rules
from siminfkit.county._translate import rules_of, transitions_of
from siminfkit.files import _yaml as yml
from siminfkit.model._equations import as_lines, compartments_in, parse_rules, parse_transitions
from siminfkit.model._errors import ModelError, suggest
from siminfkit.model._expressions import Call, Name, names_in, walk
from siminfkit.model._infection import find_infection
from siminfkit.model._model import Model
from siminfkit.model._system import BUILT_IN_NAMES
from siminfkit.strata._strata import POPULATION, Strata

FIRST_VALUE = 0.01
_USUALLY_DEAD = ("D", "M", "dead", "Dead")


@dataclass(frozen=True)
class Offer:
    """Names in the text that the scenario does not have yet."""

    transitions: str
    rules: str
    compartments: dict[str, bool] = field(default_factory=dict)  # whether each counts among the living
    values: dict[str, float] = field(default_factory=dict)  # of parameters, and the starts of variables
    variables: tuple[str, ...] = ()
    hints: dict[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.compartments or self.values)

    def question_for(self, name: str) -> str:
        if name in self.compartments:
            return f"New compartment {name}: count it in the population{self.hints.get(name, '')}"
        return f"New {'variable' if name in self.variables else 'parameter'} {name}{self.hints.get(name, '')}"


def texts_of(scenario: Scenario) -> tuple[str, str]:
    """The transitions, or a stratified model's YAML, and the daily rules."""
    if isinstance(scenario, County):
        return "\n".join(transitions_of(scenario)), "\n".join(rules_of(scenario))
    notation = scenario.notation
    text = (
        "".join(yml.dump_entry(*entry) for entry in notation.items())
        if notation
        else "\n".join(scenario.transitions)
    )
    return text, "\n".join(scenario.pts_fun)


def is_stratified(scenario: Scenario) -> bool:
    return bool(model_of(scenario)._spec.notation)


def _strata(text: str) -> Strata:
    top = yml.as_section(yml.parse_yaml(text, "YAML"), "The text", ["compartments", "transitions", "scaling"])
    return Strata(
        yml.to_plain(top.get("compartments")),
        yml.as_items(top.get("transitions")),
        scaling=yml.to_plain(top.get("scaling")),
    )


def _shorthand_lines(model: Model) -> list[str]:
    return [shorthand.line.text for shorthand in model._spec.system.shorthands.values()]


def find_new(scenario: Scenario, transitions: str, rules: str) -> Offer:
    model = model_of(scenario)
    strata = _strata(transitions) if is_stratified(scenario) else None
    lines = as_lines(_shorthand_lines(model) if strata else transitions, "transitions")
    flows, shorthands = parse_transitions(lines)
    compartments = [name for name in compartments_in(lines) if name not in model.compartments]
    known = {*model._spec.values, *(strata or model).compartments, *compartments, *BUILT_IN_NAMES}
    known |= {shorthand.name for shorthand in shorthands} | (
        {"observed"} if isinstance(scenario, County) else set()
    )

    # A name that a rule sets is a temporary, unless something reads it before then.
    trees = [flow.rate for flow in flows] + [shorthand.value for shorthand in shorthands]
    unknown = [
        *(strata._parameter_names() if strata else ()),
        *(part.name for tree in trees for part in names_in(tree)),
    ]
    assigned: set[str] = set()
    for rule in parse_rules(as_lines(rules, "daily rules")):
        unknown += [part.name for part in names_in(rule.value) if part.name not in assigned]
        assigned.add(rule.name)
    new = [name for name in dict.fromkeys(unknown) if name not in known][:50]
    near = {
        name: suggest(name, model._spec.values if name in new else model.compartments)
        for name in [*new, *compartments[:50]]
    }
    alone = {flow.destinations[0].compartment for flow in flows if len(flow.destinations) == 1}
    return Offer(
        transitions,
        rules,
        compartments={name: name in alone and name not in _USUALLY_DEAD for name in compartments[:50]},
        values={name: 0.0 if name in assigned else FIRST_VALUE for name in new},
        variables=tuple(name for name in new if name in assigned),
        hints={name: f" (or did{hint[3:]})" for name, hint in near.items() if hint.startswith("Did")},
    )


def _joined_to_population(lines: tuple[str, ...], model: Model, newcomers: list[str]) -> list[str]:
    """Add compartments to each sum that counts the population, or those who are vaccinated would vanish from N."""
    system = model._spec.system
    susceptible = set(find_infection(system).susceptible)
    flows, shorthands = parse_transitions(lines)
    edits = {}
    for line, tree in [(flow.line, flow.rate) for flow in flows] + [
        (each.line, each.value) for each in shorthands
    ]:
        text = line.text
        for part in sorted(
            (x for x in walk(tree) if isinstance(x, Call) and x.function == "+"), key=lambda x: -x.column
        ):
            terms = [term for term in part.arguments if isinstance(term, Name)]
            names = {term.name for term in terms}
            if len(terms) == len(part.arguments) and names & susceptible and names - susceptible:
                end = terms[-1].column + len(terms[-1].name)
                text = (
                    text[:end] + "".join(f" + {name}" for name in newcomers if name not in names) + text[end:]
                )
        edits[line.text] = text
    return [edits.get(line, line) for line in lines]


def _rebuilt_model(
    model: Model, lines: list[str], rules: tuple[str, ...], gdata: dict[str, float], v0: dict[str, float]
) -> Model:
    spec, mentioned = model._spec, compartments_in(tuple(lines))
    u0 = model.u0.assign(**{name: 0 for name in mentioned if name not in model.compartments})
    # A compartment that no line mentions any more goes, unless it has people or something else may name it.
    words = " ".join([*lines, *rules])
    is_plain = not (len(spec.events) or spec.recipes or spec.axes or spec.shift_matrix)
    gone = [
        name
        for name in model.compartments
        if is_plain and name not in mentioned and not u0[name].any() and name not in words
    ]
    compartments = [name for name in dict.fromkeys(model.compartments + mentioned) if name not in gone]

    def refitted(matrix: pd.DataFrame | None, for_everyone: bool) -> Any:
        return (
            None
            if matrix is None
            else matrix.reindex(compartments).fillna((matrix == 1).all() * int(for_everyone))
        )

    defined = {shorthand.name for shorthand in parse_transitions(tuple(lines))[1]}
    return model.replace(
        transitions=lines,
        pts_fun=rules,
        compartments=compartments,
        u0=u0.drop(columns=gone),
        gdata=model.gdata | gdata,
        v0=model.v0 | v0,
        E=refitted(model.E, True),
        N=refitted(model.N, False),
        outputs=[name for name in model.outputs if name in defined],
    )


def _rebuilt_strata(
    model: Model, text: str, rules: tuple[str, ...], gdata: dict[str, float], v0: dict[str, float]
) -> Model:
    """People keep their labels. On a new axis they start with its first label."""
    strata, old = _strata(text), model.u0
    u0: dict[str, Any] = {name: old[name] for name in ("node", "group") if name in old}
    u0 |= dict.fromkeys(strata.compartments, 0 * old[model.compartments[0]])
    for name in (name for name in model.compartments if old[name].any()):
        labels = {
            axis: label for axis, members in model.axes.items() for label in members if name in members[label]
        }
        wanted = tuple(labels.get(axis, known[0]) for axis, known in strata._axes.labels.items())
        if wanted not in strata._axes.compartments:
            raise ModelError(
                f"People start in {name}, and these axes have no place for them. Keep its labels."
            )
        u0[strata._axes.compartments[wanted]] = u0[strata._axes.compartments[wanted]] + old[name]
    kept = {
        name: getattr(model, name)
        for name in ("tspan", "start_date", "events", "coupling", "recipes", "shortfall")
    }
    ldata = {
        name: value for name, value in model.ldata.items() if name != POPULATION or strata._scaling != "none"
    }
    return strata.model(
        u0=u0,
        shorthands=_shorthand_lines(model),
        pts_fun=rules,
        gdata=model.gdata | gdata,
        ldata=ldata,
        v0=model.v0 | v0,
        **kept,
    )


def rebuilt(scenario: Scenario, offer: Offer) -> Scenario:
    model, rules = model_of(scenario), as_lines(offer.rules, "daily rules")
    gdata = {name: value for name, value in offer.values.items() if name not in offer.variables}
    v0 = {name: offer.values[name] for name in offer.variables}
    if is_stratified(scenario):
        return _rebuilt_strata(model, offer.transitions, rules, gdata, v0)
    living = [name for name, counts in offer.compartments.items() if counts]
    lines = _joined_to_population(as_lines(offer.transitions, "transitions"), model, living)
    if isinstance(scenario, Model):
        return _rebuilt_model(model, lines, rules, gdata, v0)
    if not any(lines):
        raise ModelError("A county needs its transitions. Undo brings them back.")
    words = " ".join([*lines, *rules])
    return scenario.replace(
        transitions=None
        if tuple(lines) == county_transitions(scenario.variant, scenario.equations)
        else lines,
        rules=None if rules == county_rules(scenario.variant) else rules or ("# No policy.",),
        parameters={name: value for name, value in (scenario.parameters | gdata).items() if name in words},
        variables={name: value for name, value in (scenario.variables | v0).items() if name in words},
    )
