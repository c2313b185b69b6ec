"""The page "Model": the equations as text, beside their diagram."""

from markupsafe import Markup

from siminfkit.files import yml
from siminfkit.plots import equations_html, note_html
from siminfkit.results import Result
from siminfkit.scenario import derivation_html, model_of, spec_of
from siminfkit.ui._editing import NewNames, is_stratified, texts_of
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_roles import r0_and_roles_html
from siminfkit.ui.pages._part_run import cards, change_sentence, flow_diagram, warnings_html
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._part_time_step import time_step_row
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag

_MOST_PLOTS = 2
_HINT = "A line is: from -> how many move -> to, or dR/dt = gamma*I. Try adding S -> vaccination*S -> V"


def _new_names(screen: Screen, new_names: NewNames) -> Markup:
    """Asks whether each new compartment counts in the population, and for the value of each other name."""
    form = screen.form

    def is_counted(name: str) -> bool:
        return bool(form.fields.get(f"counts {name}", new_names.compartments[name]))

    def accept() -> None:
        answers = {name: float(is_counted(name)) for name in new_names.compartments}
        for name in new_names.values:
            answers[name] = yml.number_in(form.text_of(f"new {name}"), name)
        screen.state.accept(answers)

    flags = []
    for name in new_names.compartments:
        key = f"counts {name}"
        flags.append(form.flag(new_names.question_for(name), is_counted(name), form.keeper(key), key))
    boxes = [
        form.kept_box(new_names.question_for(name), f"{value:g}", f"new {name}")
        for name, value in new_names.values.items()
    ]
    add = form.button("Add to the model", accept, kind="sk-main")
    return tag("fieldset", tag("legend", "New names"), row(*flags), row(*boxes, add))


def _editor(screen: Screen) -> Markup:
    state = screen.state
    form = screen.form
    # What is being typed stays until the scenario's own equations change.
    equations = texts_of(state.scenario)
    if form.fields.get("equations") != equations:
        transitions, rules = equations
        form.fields.update(equations=equations, transitions=transitions, rules=rules)

    def apply() -> None:
        state.edit(form.text_of("transitions"), form.text_of("rules"))

    label = "Strata, as YAML" if is_stratified(state.scenario) else "Transitions"
    return tag(
        "div.sk-editor",
        form.kept_lines(label, "transitions", rows=13),
        row(form.button("Apply", apply, kind="sk-main"), note_html(_HINT)),
        _new_names(screen, state.new_names) if state.new_names else None,
        Markup(derivation_html(spec_of(state.scenario))),
        form.kept_lines("Daily rules", "rules", rows=7),
        time_step_row(screen),
    )


def _plots(screen: Screen, result: Result) -> list[Markup]:
    """The main chart, and one with any compartments that have been added."""
    main, *others = screen.charts(result)
    added = set(result.model.compartments) - set(model_of(screen.state.origin).compartments)
    charts = [main] + [chart for chart in others if added.intersection(chart)]
    return [
        screen.plot(f"model {index}", "medium", result, chart)
        for index, chart in enumerate(charts[:_MOST_PLOTS])
    ]


def _typeset_equations(screen: Screen) -> Markup:
    return tag("section", tag("h2", "Its differential equations"), equations_html(screen.state.scenario))


def model_page(screen: Screen) -> list[Markup]:
    parts = [flow_diagram(screen), r0_and_roles_html(screen)]
    if result := screen.state.result:
        parts += [*_plots(screen, result), cards(screen, result)]
    results = screen.results(*parts, warnings_html(screen))
    grid = tag("div.sk-grid", _editor(screen), results)
    return [tag("div", change_sentence(screen), grid, _typeset_equations(screen)), side_bar(screen)]
