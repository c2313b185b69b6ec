"""The pages that ask many runs a question: the sweep, and data with its fit."""

from collections.abc import Sequence
from functools import partial

import panel as pn
from panel.widgets import Widget

from siminfkit.analysis import swept_outcomes
from siminfkit.inference import TIME_COLUMNS
from siminfkit.model import Chart
from siminfkit.plots import findings, note_html, table_html
from siminfkit.results import Result, ensemble_of
from siminfkit.ui._board import Board, Memo, messages
from siminfkit.ui._sharing import load_data
from siminfkit.ui._state import RUN_CONTROLS, ExplorerState
from siminfkit.ui._studies import MOST_STEPS, Studies
from siminfkit.ui.panel_view._pages import BoardPane
from siminfkit.ui.panel_view._parts import STRETCH, Bound, Upload, button, html, plot_pane, say, widget, write

_WAYS_TO_FIT = {
    "ODE, least squares": "least_squares",
    "ODE, Poisson": "poisson",
    "ODE, negative binomial": "negative_binomial",
    "Stochastic (ABC)": "abc",
}


class RangeRow:
    """A setting, and the range to try it over."""

    def __init__(self, state: ExplorerState, label: str, position: int, with_steps: bool) -> None:
        self.state, self.position, self.memo = state, position, Memo()
        self.setting = Bound(widget("Select", label, width=250), self._suggest_range)
        self.numbers = [widget("FloatInput", name, width=90) for name in ("From", "To")]
        self.numbers += [widget("IntInput", "Steps", value=6, start=2, end=MOST_STEPS, width=70)] * with_steps
        self.layout = pn.Row(self.setting.widget, *self.numbers, css_classes=[f"range-{position + 1}"])

    def _suggest_range(self, name: str) -> None:
        for number in self.numbers:
            number.visible = bool(name)
        if name:
            start, end, step = self.state.controls[name].span
            self.numbers[0].param.update(value=start, step=step)
            self.numbers[1].param.update(value=end, step=step)

    def refresh(self) -> None:
        controls = self.state.controls
        names = [
            name
            for name in dict.fromkeys([*self.state.headline, *controls])
            if controls[name].slider and name not in RUN_CONTROLS
        ]
        if self.memo.changed("names", names):
            options = ({"nothing": ""} if self.position or not names else {}) | {
                f"{controls[x].label} ({x})" if controls[x].label != x else x: x for x in names
            }
            self.setting.show(next(iter(options.values())), options=options)
            self._suggest_range(self.setting.widget.value)


class _StudyPage:
    """Some ranges, a button that starts the work or cancels it, and its progress."""

    def __init__(self, studies: Studies, kind: str, labels: list[str]) -> None:
        self.studies, self.state, self.kind, self.memo = studies, studies.state, kind, Memo()
        self.rows = [RangeRow(self.state, label, at, kind == "sweep") for at, label in enumerate(labels)]
        self.go = button(f"Run the {kind}", self._press, color="primary", width=120)
        self.status, self.error = html(align="end", margin=(0, 8, 8, 8)), html(visible=False)
        self.figures = pn.Row(margin=(10, 0), **STRETCH)

    def _ranges(self) -> dict[str, Sequence[float]]:
        return {
            row.setting.widget.value: tuple(x.value for x in row.numbers)
            for row in self.rows
            if row.setting.widget.value
        }

    def _press(self) -> None:
        self.studies.cancel() if self.studies.running == self.kind else self._start()

    def _start(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        for row in self.rows:
            row.refresh()
        is_running = self.studies.running == self.kind
        self.go.label = "Cancel" if is_running else f"Run the {self.kind}"
        write(self.status, note_html(f"Working… {self.studies.percent}%" * is_running))
        say(self.error, messages(self.state, self.kind))


class SweepPage(_StudyPage):
    def __init__(self, studies: Studies) -> None:
        super().__init__(studies, "sweep", ["Vary", "And also"])
        self.doubts = html(visible=False)
        self.trials = widget("IntInput", "Trials each", value=30, start=1, width=90)
        self.outcomes = [
            Bound(widget("Select", label, width=200, visible=False), self.state.redraw)
            for label in ("Outcome", "Against")
        ]
        actions = pn.Row(
            self.trials, self.go, *(each.widget for each in self.outcomes), self.status, **STRETCH
        )
        self.layout = pn.Column(
            pn.FlexBox(*(row.layout for row in self.rows), **STRETCH),
            actions,
            self.error,
            self.doubts,
            self.figures,
            **STRETCH,
        )

    def _start(self) -> None:
        self.studies.start_sweep(self._ranges(), self.trials.value)

    def refresh(self) -> None:
        super().refresh()
        if (sweep := self.studies.sweep) is None:
            return
        if self.memo.changed("outcomes", names := list(swept_outcomes(sweep))):
            for select, position in zip(self.outcomes, (min(2, len(names) - 1), -1), strict=True):
                select.show(names[position], options=names, visible=True)
        first, second = (each.widget.value for each in self.outcomes)
        if self.memo.changed("figures", sweep, first, second):
            say(self.doubts, "".join(note_html(text, "caution") for text in sweep.notes))
            figures = [
                (findings.sweep_curve if len(sweep.settings) == 1 else findings.sweep_map)(sweep, first)
            ]
            figures += [findings.trade_off(sweep, second, first)] if first != second else []
            self.figures.objects = [plot_pane(figure) for figure in figures]


class DataPage(_StudyPage):
    def __init__(self, studies: Studies) -> None:
        super().__init__(studies, "fit", ["Fit", "And", "And"])
        label = "Upload observed counts: a column of dates or days, and a column for each thing counted"
        self.upload = Upload(label, ".csv,.tsv,.txt,.gz,.xlsx", partial(load_data, self.state))
        self.meanings, self.data_error = pn.FlexBox(**STRETCH), html(visible=False)
        self.how = widget("Select", "By", options=_WAYS_TO_FIT, width=190)
        self.plots = BoardPane(Board(self.state, 2, "230px", self._charts))
        self.found, self.adopt = html(), button("Use these values", self._adopt, visible=False, align="start")
        self.fitting = pn.Column(
            pn.FlexBox(*(row.layout for row in self.rows), **STRETCH),
            pn.Row(self.how, self.go, self.status, **STRETCH),
            self.error,
            **STRETCH,
        )
        top = [self.upload.layout, self.data_error, self.meanings, self.plots.layout]
        self.layout = pn.Column(
            *top, self.fitting, pn.Row(self.found, self.adopt, **STRETCH), self.figures, **STRETCH
        )

    def _columns(self) -> list[str]:
        return (
            [] if self.state.data is None else [name for name in self.state.data if name not in TIME_COLUMNS]
        )

    def _charts(self, result: Result) -> list[Chart]:
        counted: list[Chart] = [(name,) for name in self._columns() if ensemble_of(result).can_show(name)]
        return counted[:4] or self.state.charts(result)[:1]

    def _start(self) -> None:
        self.studies.start_fit(self._ranges(), self.how.value)

    def _adopt(self) -> None:
        with self.state.reporting("fit"):
            assert self.studies.fit is not None
            self.state.use(self.studies.fit.scenario)

    def _meaning(self, column: str) -> Widget:
        result = self.state.result
        is_known = result is not None and ensemble_of(result).can_show(column)
        label = f"The column '{column}' counts" if is_known else f"What does '{column}' count?"
        box = widget(
            "TextInput",
            label,
            value=column * is_known,
            placeholder="such as I, or newI",
            width=220,
            css_classes=["meaning"],
        )
        box.param.watch(lambda event: self.state.rename_data(column, event.new), "value")
        return box

    def refresh(self) -> None:
        super().refresh()
        say(self.data_error, messages(self.state, "data"))
        self.upload.refresh(self.data_error.value)
        self.plots.refresh()
        self.fitting.visible = self.state.data is not None
        if self.memo.changed("columns", self._columns()):
            remove = (
                [button("Remove the data", lambda: setattr(self.state, "data", None))]
                if self._columns()
                else []
            )
            self.meanings.objects = [*map(self._meaning, self._columns()[:8]), *remove]
        if (fit := self.studies.fit) is not None and self.memo.changed("fit", fit):
            rows = [
                (row.parameter, f"{row.estimate:.4g}", f"{row.lower:.4g} to {row.upper:.4g}")
                for row in fit.table.itertuples()
            ]
            write(
                self.found,
                table_html(["Parameter", "Estimate", "95% interval"], rows)
                + "".join(map(note_html, fit.notes)),
            )
            self.adopt.visible = True
            self.figures.objects = [plot_pane(findings.predictive(fit)), plot_pane(findings.posterior(fit))]
