"""Rebuilding a scenario from edited text: what is new in it, and the scenario with that added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from siminfkit.checks import ModelError, near_match
from siminfkit.files import dump_entry, yml
from siminfkit.language import (
    BUILT_IN_NAMES,
    Call,
    Expression,
    ModelText,
    Name,
    Transition,
    as_lines,
    check_known,
    end_of_name,
    is_product_of,
    names_in,
    parse_rules,
    parse_transitions,
    read_model_text,
    walk,
)
from siminfkit.meaning import roles_of, sounds_like
from siminfkit.scenario import Model, Scenario, guide_of, model_of, spec_of
from siminfkit.strata import POPULATION, Strata, axes_of, parameters_of, scaling_of

FIRST_VALUE = 0.01  # offered for a new parameter
_MOST_NEW_NAMES = 50  # of each kind
# The arguments of a stratified model that its YAML has no say in.
_KEPT_ARGUMENTS = (
    "tspan",
    "times",
    "unit",
    "time_step",
    "start_date",
    "events",
    "coupling",
    "recipes",
    "shortfall",
)


@dataclass(frozen=True)
class NewNames:
    """Names in the text that the scenario does not have yet."""

    transitions: str
    rules: str
    compartments: dict[str, bool] = field(default_factory=dict)  # whether each counts among the living
    values: dict[str, float] = field(default_factory=dict)  # of parameters, and the starts of variables
    variables: tuple[str, ...] = ()
    near_matches: dict[str, str] = field(default_factory=dict)  # for those that may be typos

    def answered(self, answers: Mapping[str, float]) -> "NewNames":
        """A name with no answer keeps what was offered."""
        compartments = {name: bool(answers.get(name, offered)) for name, offered in self.compartments.items()}
        values = {name: answers.get(name, offered) for name, offered in self.values.items()}
        return replace(self, compartments=compartments, values=values)

    def question_for(self, name: str) -> str:
        if name in self.compartments:
            question = f"New compartment {name}: count it in the population"
        elif name in self.variables:
            question = f"New variable {name}"
        else:
            question = f"New parameter {name}"
        if name in self.near_matches:
            question += f" (or did you mean '{self.near_matches[name]}'?)"
        return question


def texts_of(scenario: Scenario) -> tuple[str, str]:
    """The transitions, or a stratified model's YAML, and the daily rules."""
    transitions, rules = guide_of(scenario).equations()
    if notation := spec_of(scenario).notation:
        text = "".join(dump_entry(key, value) for key, value in notation.items())
    else:
        text = "\n".join(transitions)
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
    return [shorthand.as_line for shorthand in spec_of(model).system.shorthands.values()]


def _names_in_rules(rules: str, known: tuple[str, ...]) -> tuple[list[str], set[str]]:
    """Those that are read before any rule has set them, and those that are set.

    A name that is only read after it is set is a temporary, and needs no starting value.
    """
    read = []
    assigned: set[str] = set()
    for rule in parse_rules(as_lines(rules, "daily rules"), known):
        read += [part.name for part in names_in(rule.value) if part.name not in assigned]
        assigned.add(rule.name)
    return read, assigned


def _seems_to_hold_the_living(name: str, flows: Sequence[Transition]) -> bool:
    """A counter is only ever filled beside another compartment, and nobody leaves the dead."""
    is_entered_alone = False
    is_left = False
    for flow in flows:
        if [term.compartment for term in flow.destinations] == [name]:
            is_entered_alone = True
        if name in [term.compartment for term in flow.sources]:
            is_left = True
    return is_entered_alone and (is_left or not sounds_like(name, "dead"))


def _near_matches(values: list[str], compartments: list[str], model: Model) -> dict[str, str]:
    matches = {name: near_match(name, spec_of(model).values) for name in values}
    matches |= {name: near_match(name, model.compartments) for name in compartments}
    return {name: match for name, match in matches.items() if match is not None}


def _refuse_products(text: ModelText, new: list[str], known: set[str]) -> None:
    """In an equation from a book, βSI is no new parameter."""
    plain = [name for name in new if not is_product_of(name, known)]
    for line, tree in text.trees().items():
        if any(part.name in new for part in names_in(tree)):
            check_known(tree, line, {*known, *plain}, "For a new parameter, choose another name.")


def find_new(scenario: Scenario, transitions: str, rules: str) -> NewNames:
    model = model_of(scenario)
    strata = _strata(transitions) if is_stratified(scenario) else None
    lines = as_lines(_shorthand_lines(model) if strata else transitions, "transitions")
    old_names = tuple(spec_of(model).system.symbols)
    text = read_model_text(lines, old_names)
    flows, shorthands = parse_transitions(lines, old_names)
    compartments = [name for name in text.compartments if name not in model.compartments]

    known = {*spec_of(model).values, *(strata or model).compartments, *compartments, *BUILT_IN_NAMES}
    known.update(shorthand.name for shorthand in shorthands)
    known.update(guide_of(scenario).own_names)
    read = list(parameters_of(strata)) if strata else []
    for tree in text.trees().values():
        read += [part.name for part in names_in(tree)]
    read_by_rules, assigned = _names_in_rules(rules, (*old_names, *(each.name for each in shorthands)))
    values = [name for name in dict.fromkeys(read + read_by_rules) if name not in known][:_MOST_NEW_NAMES]
    if text.equations:
        _refuse_products(text, values, known)

    if "N" in values and "N" not in assigned and not strata:  # as every textbook means it
        still_there = [name for name in text.compartments if name in model.compartments]
        people = roles_of(spec_of(model)).living_in(still_there)
        if len(people) > 1:
            return find_new(scenario, f"{transitions.rstrip()}\nN <- {' + '.join(people)}", rules)

    compartments = compartments[:_MOST_NEW_NAMES]
    return NewNames(
        transitions,
        rules,
        compartments={name: _seems_to_hold_the_living(name, flows) for name in compartments},
        values={name: 0.0 if name in assigned else FIRST_VALUE for name in values},
        variables=tuple(name for name in values if name in assigned),
        near_matches=_near_matches(values, compartments, model),
    )


def _with_newcomers(text: str, tree: Expression, susceptible: set[str], newcomers: list[str]) -> str:
    """One line, with the newcomers added to each sum of plain names that has the susceptible and others."""
    sums = [part for part in walk(tree) if isinstance(part, Call) and part.function == "+"]
    # From the right, so that an insertion moves no column that is still needed.
    for total in sorted(sums, key=lambda part: part.column, reverse=True):
        terms = [term for term in total.arguments if isinstance(term, Name)]
        names = {term.name for term in terms}
        is_of_names = len(terms) == len(total.arguments)
        if is_of_names and names & susceptible and names - susceptible:
            end = end_of_name(text, terms[-1].column)
            addition = "".join(f" + {name}" for name in newcomers if name not in names)
            text = text[:end] + addition + text[end:]
    return text


def _joined_to_population(lines: tuple[str, ...], model: Model, newcomers: list[str]) -> list[str]:
    """Add compartments to each sum that counts the population, or those who are vaccinated would vanish from N."""
    roles = roles_of(spec_of(model))
    susceptible = set(roles.people_in(roles.susceptible))
    written = read_model_text(lines, tuple(spec_of(model).system.symbols)).trees()
    trees = {line.text: tree for line, tree in written.items()}
    edited = {text: _with_newcomers(text, tree, susceptible, newcomers) for text, tree in trees.items()}
    return [edited.get(line, line) for line in lines]


def _labels_of(compartment: str, model: Model) -> dict[str, str]:
    """By axis."""
    labels = {}
    for axis, members_by_label in model.axes.items():
        for label, members in members_by_label.items():
            if compartment in members:
                labels[axis] = label
    return labels


def _starting_counts(model: Model, strata: Strata) -> dict[str, object]:
    """People keep their labels. On a new axis they start with its first label."""
    if spec_of(model).start_formulas:
        raise ModelError(
            "Some starting counts are formulas, so these strata must be changed in Python or a file."
        )
    old = model.u0
    axes = axes_of(strata)
    u0: dict[str, object] = {name: old[name] for name in ("node", "group") if name in old}
    nobody = 0 * old[model.compartments[0]]
    u0 |= dict.fromkeys(strata.compartments, nobody)
    for name in model.compartments:
        if not old[name].any():
            continue
        labels = _labels_of(name, model)
        wanted = tuple(labels.get(axis, known[0]) for axis, known in axes.labels.items())
        if wanted not in axes.compartments:
            raise ModelError(
                f"People start in {name}, and these axes have no place for them. Keep its labels."
            )
        new_name = axes.compartments[wanted]
        u0[new_name] = u0[new_name] + old[name]
    return u0


def _rebuilt_strata(
    model: Model, text: str, rules: tuple[str, ...], gdata: dict[str, float], v0: dict[str, float]
) -> Model:
    strata = _strata(text)
    u0 = _starting_counts(model, strata)
    kept = {name: getattr(model, name) for name in _KEPT_ARGUMENTS}
    ldata = dict(model.ldata)
    if scaling_of(strata) == "none":  # no rate is then divided by the population
        ldata.pop(POPULATION, None)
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
