"""Small pieces that the whole Panel view is made from."""

from collections.abc import Callable
from typing import Any, Protocol

import panel as pn
from bokeh.models import ColumnDataSource, CustomJS, Div, LayoutDOM
from panel.viewable import Viewable
from panel.widgets import Widget

from siminfkit.plots import BLUE, CSS, FONT, GREY, HAIRLINE, INK, note_html
from siminfkit.ui.panel_view._checkbox import Checkbox

WIDGET_CSS = f"""
:host, .bk-btn, .bk-input {{ font-family: {FONT} !important; }}
:host {{ color: {INK}; }}
.bk-input, .bk-btn {{ font-size: 12px; }}
.bk-input {{ min-height: 26px; padding-left: 6px; }}
.bk-btn {{ border-color: #cdd3da; }}
.bk-btn-primary, .bk-btn.bk-btn-primary {{ background: {BLUE}; border-color: {BLUE}; }}
:focus-visible {{ outline: 2px solid {BLUE} !important; outline-offset: 1px; }}
label, .bk-slider-title {{ font-size: 12px; }}
.bk-slider-title {{ white-space: normal; }}
.noUi-connect {{ background: {BLUE} !important; }}
"""
_TAB_CSS = f"""
.bk-btn-group {{ flex-wrap: wrap; border-bottom: 1px solid {HAIRLINE}; height: auto; }}
.bk-btn {{ flex: 0 0 auto !important; width: auto !important; height: auto !important; padding: 6px 10px !important;
  margin: 0 !important; border: none !important; border-radius: 0 !important; background: none !important;
  box-shadow: none !important; color: {GREY} !important; font-size: 13px; }}
.bk-btn:hover {{ color: {INK} !important; }}
.bk-btn.bk-active {{ color: {BLUE} !important; box-shadow: inset 0 -2px {BLUE} !important; }}
"""
_HTML_CSS = ".bk-clearfix { display: block !important; width: 100%; }"
STRETCH: dict[str, str] = {"sizing_mode": "stretch_width"}


class Part(Protocol):
    """Something on the page that can bring itself up to date with the state."""

    layout: Viewable

    def refresh(self) -> None: ...


def widget(kind: str, label: str = "", css: str = "", **options: object) -> Widget:
    make = Checkbox if kind == "Checkbox" else getattr(pn.widgets, kind)
    return make(label=label, stylesheets=[WIDGET_CSS + css], **{"margin": (2, 4), **options})


def button(label: str, action: Callable[[], object], css: str = "", **options: object) -> Widget:
    made = widget("Button", label, css, **{"align": "end", **options})
    made.on_click(lambda _: action())
    return made


def html(text: str = "", **options: object) -> Widget:
    """A widget, not a pane: a pane sends all its styles again with each change, which stalls the page."""
    made = pn.widgets.StaticText(stylesheets=[CSS + _HTML_CSS], **{"margin": (0, 4), **STRETCH, **options})
    write(made, text)
    return made


def note(text: str, **options: object) -> Widget:
    return html(note_html(text), **options)


def _without_maths(text: str) -> str:
    return text.replace("$", "&#36;").replace("\\", "&#92;")


class LiveWords:
    """HTML that changes with every redraw. Changing a widget would lay out every plot again, so this goes round it."""

    def __init__(self, css_class: str, **options: object) -> None:
        self.div = Div(stylesheets=[CSS + _HTML_CSS], disable_math=True, css_classes=[css_class], **options)
        self.post = ColumnDataSource({"html": [""]})
        code = """
            const views = [...Bokeh.index.find(div)].filter(view => view.markup_el)  // none while loading
            div.setv({text: cb_obj.data.html[0]}, {silent: views.length > 0, sync: false})
            for (const view of views) view.markup_el.innerHTML = div.text"""
        self.post.js_on_change("data", CustomJS(args={"div": self.div}, code=code))
        carrier = CustomJS(args={"post": self.post}, code="")  # only to bring `post` into the page
        self.div.js_on_change("name", carrier)
        self.layout = pn.pane.Bokeh(self.div)

    def write(self, text: str) -> None:
        if text != self.div.text:
            self.div._property_values["text"] = (
                text  # sends nothing, but is there for a page that loads later
            )
            self.post.data = {"html": [text]}


def write(words: Widget, text: str) -> None:
    words.value = _without_maths(text)


def say(words: Widget, text: str) -> None:
    """As `write`, but it takes no room while there is nothing to say."""
    write(words, text)
    words.visible = bool(text)


class Bound:
    """A widget that acts when a person changes it, but not when it is set to match the state."""

    def __init__(self, made: Widget, action: Callable[[Any], object]) -> None:
        self.widget, self._is_being_set = made, False
        made.param.watch(lambda event: self._is_being_set or action(event.new), "value")

    def show(self, value: object, **others: object) -> None:
        self._is_being_set = True
        try:
            self.widget.param.update(**others, value=value)
        finally:
            self._is_being_set = False


def plot_pane(model: LayoutDOM | None) -> Viewable:
    return pn.pane.Bokeh(model, margin=0, **STRETCH)


class Tabs:
    """Real buttons, so that they work by keyboard. A page is built when first opened, and then only hidden."""

    def __init__(
        self, pages: dict[str, Callable[[], Part]], first: str | None, redraw: Callable[..., None]
    ) -> None:
        self.pages, self.built = pages, dict[str, Part]()
        self.bar = widget("RadioButtonGroup", css=_TAB_CSS, options=list(pages), **STRETCH)
        self.bar.value = first
        self.hint = note("Choose a subject to see all its settings.", margin=8, visible=first is None)
        self.body = pn.Column(*[self.hint] * (first is None), margin=0, **STRETCH)
        self.layout = pn.Column(self.bar, self.body, margin=0, **STRETCH)
        self.bar.param.watch(redraw, "value")

    def refresh(self) -> None:
        name = self.bar.value
        is_new = name is not None and name not in self.built
        if is_new:
            self.built[name] = self.pages[name]()
        for other, page in self.built.items():
            page.layout.visible = other == name
        if name is not None:
            self.hint.visible = False
            self.built[name].refresh()
        if is_new:
            self.body.append(self.built[name].layout)


class Upload:
    """A file picker, with a way to settle a table's ambiguous dates or numbers once that is needed."""

    def __init__(self, label: str, accept: str, action: Callable[..., object], is_table: bool = True) -> None:
        self.action = action
        self.picker = widget("FileInput", label, accept=accept, **STRETCH)
        dates = {"as the file shows": "", "day first": "dmy", "month first": "mdy"}
        decimal = {"as the file shows": "", "point": ".", "comma": ","}
        self.options = {
            name: widget("Select", title, options=choices, **STRETCH)
            for name, title, choices in [("dates", "Dates", dates), ("decimal", "Decimal mark", decimal)]
            * is_table
        }
        self.doubts = pn.Row(*self.options.values(), visible=False, **STRETCH)
        self.layout = pn.Column(self.picker, self.doubts, margin=(4, 0), **STRETCH)
        for control in (self.picker, *self.options.values()):
            control.param.watch(self._read, "value")

    def _read(self, _: object) -> None:
        if self.picker.value is not None:
            self.action(
                self.picker.value,
                self.picker.filename or "the file",
                **{name: each.value or None for name, each in self.options.items()},
            )

    def refresh(self, error: str) -> None:
        self.doubts.visible = self.doubts.visible or "the option" in error
