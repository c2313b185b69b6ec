"""The Model page: the equations as text, beside their diagram."""

from markupsafe import Markup

from siminfkit.files import yml
from siminfkit.plots import note_html
from siminfkit.scenario import model_of
from siminfkit.ui._editing import NewNames, is_stratified, texts_of
from siminfkit.ui._form import row
from siminfkit.ui.pages._epidemic import cards, cautions, flow_diagram, said
from siminfkit.ui.pages._part_roles import meaning_html
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag


def _new_names(screen: Screen, new_names: NewNames) -> Markup:
    form = screen.form
    fields = screen.form.fields

    def accept() -> None:
        counted = {
            name: float(bool(fields.get(f"counts {name}", x))) for name, x in new_names.compartments.items()
        }
        screen.state.accept(
            counted | {name: yml.number_in(str(fields[f"new {name}"]), name) for name in new_names.values}
        )

    flags = (
        form.flag(new_names.question_for(name), bool(fields.get(key, is_living)), form.keeper(key), key)
        for name, is_living in new_names.compartments.items()
        for key in [f"counts {name}"]
    )
    boxes = (
        form.kept_box(new_names.question_for(name), f"{x:g}", f"new {name}")
        for name, x in new_names.values.items()
    )
    return tag(
        "fieldset",
        tag("legend", "New names"),
        row(*flags),
        row(*boxes, form.button("Add to the model", accept, kind="sk-main")),
    )


def model_page(screen: Screen) -> list[Markup]:
    state = screen.state
    form = screen.form
    fields = screen.form.fields
    result = screen.state.result
    if fields.get("equations") != (texts := texts_of(state.scenario)):
        fields.update(equations=texts, transitions=texts[0], rules=texts[1])
    apply = form.button(
        "Apply", lambda: state.edit(str(fields["transitions"]), str(fields["rules"])), kind="sk-main"
    )
    editor = tag(
        "div.sk-editor",
        form.kept_lines(
            "Strata, as YAML" if is_stratified(state.scenario) else "Transitions", "transitions", 13
        ),
        row(apply, note_html("A line is: from -> how many move -> to. Try adding S -> vaccination*S -> V")),
        _new_names(screen, state.new_names) if state.new_names else None,
        form.kept_lines("Daily rules", "rules", 7),
    )
    plots = []
    if result is not None:
        main, *others = screen.charts(result)
        added = set(result.model.compartments).difference(model_of(state.origin).compartments)
        charts = [main, *(chart for chart in others if added.intersection(chart))]
        plots = [screen.plot(f"model {at}", "medium", result, chart) for at, chart in enumerate(charts[:2])]
    outcome = screen.results(
        flow_diagram(screen),
        meaning_html(screen),
        *plots,
        cards(screen, result) if result else None,
        cautions(screen),
    )
    return [tag("div", said(screen), tag("div.sk-grid", editor, outcome)), side_bar(screen)]
