"""The page "Epidemic": what happened, the cards, one large plot, and what explains it."""

from markupsafe import Markup

from siminfkit.plots import CAVEAT, how_to_read
from siminfkit.ui._form import row
from siminfkit.ui.pages._part_downloads import picture_button
from siminfkit.ui.pages._part_plot_options import chart_chooser, plot_options
from siminfkit.ui.pages._part_run import cards, change_sentence, flow_diagram, pin_controls, warnings_html
from siminfkit.ui.pages._part_side_bar import side_bar
from siminfkit.ui.pages._screen import Screen
from siminfkit.web import tag


def epidemic_page(screen: Screen) -> list[Markup]:
    state = screen.state
    result = state.result
    if result is None:
        return [tag("div.sk-results", change_sentence(screen)), side_bar(screen)]

    main, *others = screen.charts(result)
    top = screen.results(
        change_sentence(screen),
        cards(screen, result),
        None if state.asked_plots else chart_chooser(screen, result),
        screen.plot("main", "large", result, main),
        kind="sk-first",
    )

    size = "medium" if state.asked_plots else "small"
    plots = [screen.plot(f"under {index}", size, result, chart) for index, chart in enumerate(others)]
    caption = state.run.status or how_to_read(result, state.look_for(result))
    rest = screen.results(
        *plots,
        tag("p.sk-note.sk-how", caption, " ", tag("b", CAVEAT)),
        warnings_html(screen),
        row(*pin_controls(screen), picture_button(screen, "png")),
        tag("details", tag("summary", "Plot options"), plot_options(screen, result)),
        None if state.is_cut_down else flow_diagram(screen),
        kind="sk-rest",
    )
    return [top, side_bar(screen), rest]
