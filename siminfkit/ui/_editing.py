"""Rebuilding a scenario from edited text: what is new in it, and the scenario with that added."""

from dataclasses import dataclass, field

from siminfkit.checks import ModelError, near_match
from siminfkit.files import dump_entry, yml
from siminfkit.language import (
    BUILT_IN_NAMES,
    Call,
    Name,
    as_lines,
    compartments_in,
    names_in,
    parse_rules,
    parse_transitions,
    walk,
)
from siminfkit.meaning import roles_of, sounds_like
from siminfkit.scenario import Model, Scenario, guide_of, model_of, spec_of
from siminfkit.strata import POPULATION, Strata, axes_of, parameters_of, scaling_of

FIRST_VALUE = 0.01


@dataclass(frozen=True)
class NewNames:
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
    (transitions, rules) = guide_of(scenario).equations()
    notation = spec_of(scenario).notation
    text = "".join(dump_entry(*entry) for entry in notation.items()) if notation else "\n".join(transitions)
    return text, "\n".join(rules)


def is_stratified(scenario: Scenario) -> bool:
    return bool(spec_of(scenario).notation)


def _strata(text: str) -> Strata:
    top = yml.section_in(yml.parse_yaml(text, "YAML"), "The text", ["compartments", "transitions", "scaling"])
    return Strata(
        yml.to_plain(top.get("compartments")),
        yml.items_in(top.get("transitions")),
        scaling=yml.to_plain(top.get("scaling")),
    )


def _shorthand_lines(model: Model) -> list[str]:
    return [shorthand.line.text for shorthand in spec_of(model).system.shorthands.values()]


def find_new(scenario: Scenario, transitions: str, rules: str) -> NewNames:
    model = model_of(scenario)
    strata = _strata(transitions) if is_stratified(scenario) else None
    lines = as_lines(_shorthand_lines(model) if strata else transitions, "transitions")
    flows, shorthands = parse_transitions(lines)
    compartments = [name for name in compartments_in(lines) if name not in model.compartments]
    known = {*spec_of(model).values, *(strata or model).compartments, *compartments, *BUILT_IN_NAMES}
    known |= {shorthand.name for shorthand in shorthands} | set(guide_of(scenario).own_names)

    # A name that a rule sets is a temporary, unless something reads it before then.
    trees = [flow.rate for flow in flows] + [shorthand.value for shorthand in shorthands]
    unknown = [
        *(parameters_of(strata) if strata else ()),
        *(part.name for tree in trees for part in names_in(tree)),
    ]
    assigned: set[str] = set()
    for rule in parse_rules(as_lines(rules, "daily rules")):
        unknown += [part.name for part in names_in(rule.value) if part.name not in assigned]
        assigned.add(rule.name)
    new = [name for name in dict.fromkeys(unknown) if name not in known][:50]
    if "N" in new and "N" not in assigned and not strata:  # as every textbook means it
        roles = roles_of(spec_of(model))
        people = roles.living_in([name for name in compartments_in(lines) if name in model.compartments])
        if len(people) > 1:
            return find_new(scenario, f"{transitions.rstrip()}\nN <- {' + '.join(people)}", rules)
    near = {
        name: near_match(name, spec_of(model).values if name in new else model.compartments)
        for name in [*new, *compartments[:50]]
    }
    left = {term.compartment for flow in flows for term in flow.sources}
    alone = {flow.destinations[0].compartment for flow in flows if len(flow.destinations) == 1}
    return NewNames(
        transitions,
        rules,
        compartments={
            name: name in alone and (name in left or not sounds_like(name, "dead"))
            for name in compartments[:50]
        },
        values={name: 0.0 if name in assigned else FIRST_VALUE for name in new},
        variables=tuple(name for name in new if name in assigned),
        hints={name: f" (or did you mean '{match}'?)" for name, match in near.items() if match is not None},
    )


def _joined_to_population(lines: tuple[str, ...], model: Model, newcomers: list[str]) -> list[str]:
    """Add compartments to each sum that counts the population, or those who are vaccinated would vanish from N."""
    roles = roles_of(spec_of(model))
    susceptible = set(roles.people_in(roles.susceptible))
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


def _rebuilt_strata(
    model: Model, text: str, rules: tuple[str, ...], gdata: dict[str, float], v0: dict[str, float]
) -> Model:
    """People keep their labels. On a new axis they start with its first label."""
    strata = _strata(text)
    old = model.u0
    u0: dict[str, object] = {name: old[name] for name in ("node", "group") if name in old}
    u0 |= dict.fromkeys(strata.compartments, 0 * old[model.compartments[0]])
    for name in (name for name in model.compartments if old[name].any()):
        labels = {
            axis: label for axis, members in model.axes.items() for label in members if name in members[label]
        }
        wanted = tuple(labels.get(axis, known[0]) for axis, known in axes_of(strata).labels.items())
        if wanted not in axes_of(strata).compartments:
            raise ModelError(
                f"People start in {name}, and these axes have no place for them. Keep its labels."
            )
        u0[axes_of(strata).compartments[wanted]] = u0[axes_of(strata).compartments[wanted]] + old[name]
    kept = {
        name: getattr(model, name)
        for name in ("tspan", "times", "unit", "start_date", "events", "coupling", "recipes", "shortfall")
    }
    ldata = {
        name: value
        for name, value in model.ldata.items()
        if name != POPULATION or scaling_of(strata) != "none"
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


def rebuilt(scenario: Scenario, new_names: NewNames) -> Scenario:
    model = model_of(scenario)
    rules = as_lines(new_names.rules, "daily rules")
    gdata = {name: value for name, value in new_names.values.items() if name not in new_names.variables}
    v0 = {name: new_names.values[name] for name in new_names.variables}
    if is_stratified(scenario):
        return _rebuilt_strata(model, new_names.transitions, rules, gdata, v0)
    living = [name for name, counts in new_names.compartments.items() if counts]
    lines = _joined_to_population(as_lines(new_names.transitions, "transitions"), model, living)
    return guide_of(scenario).with_equations(lines, rules, gdata, v0)
