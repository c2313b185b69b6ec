"""Both front ends in a real JupyterLab."""

import nbformat
import pytest
from driving import jupyter_lab
from playwright.sync_api import expect

import siminfkit as sk

ACTIVE = "Active infections"
WATCH_SENDING = """() => {
    const send = WebSocket.prototype.send
    WebSocket.prototype.send = function (data) {
        note_sent(typeof data == "string" ? data : new TextDecoder().decode(data))
        send.call(this, data)
    }
}"""
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with jupyter_lab(folder) as url:

        def notebook(name, *cells):
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
            made = nbformat.v4.new_notebook(
                cells=[nbformat.v4.new_code_cell(cell) for cell in cells], metadata=kernel
            )
            nbformat.write(made, folder / f"{name}.ipynb")
            return f"{url}lab/workspaces/{name}/tree/{name}.ipynb"

        yield notebook


@pytest.mark.parametrize("frontend", ["panel", "ipywidgets"])
def test_an_explorer_is_live_and_hands_over_to_the_next_cell(frontend, lab, new_visitor):
    visitor = new_visitor(height=1400)
    page, cells = (
        visitor.page,
        [
            f"import siminfkit as sk\nexplorer = sk.explore(frontend='{frontend}')\nexplorer",
            "print('scenario:', explorer.result.scenario)",
        ],
    )
    visitor.run_notebook(lab(frontend, *cells))
    visitor.wait_until_drawn()
    visitor.wait_for_median(ACTIVE, sk.run(sk.County(), seed=1), "active")

    sent = []
    page.expose_function("note_sent", sent.append)
    page.evaluate(WATCH_SENDING)
    visitor.click("Pin")
    page.locator(".control-lift_delay .noUi-handle").first.focus()
    for _ in range(10):
        page.keyboard.press("ArrowLeft")
    visitor.wait_for_median(ACTIVE, sk.run(sk.County(lift_delay=18), seed=1), "active")
    assert len(visitor.lines(ACTIVE)) == 2
    assert sent
    if frontend == "panel":  # jupyter_bokeh echoes too, but no control goes through it
        assert not [text for text in sent if "ColumnDataChanged" in text or '"attr":"data"' in text]
    page.locator(".jp-InputArea-editor").last.click()
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("scenario: County(lift_delay=18)")).to_be_visible()

    page.locator(".preset select").select_option("More mixing")
    visitor.wait_for_median(ACTIVE, sk.run(sk.County(within_rate=4 / 7), seed=1), "active")
    visitor.click("Model") if frontend == "panel" else page.get_by_text("Equations", exact=True).click()
    editor = page.locator("textarea:visible").first
    editor.fill("S -> vaccination*S -> V\n" + editor.input_value())
    visitor.click("Apply")
    visitor.click("Add to the model")
    visitor.until(lambda: visitor.lines("V") and visitor.lines("V")[0][-1] > 60_000)
    expect(page.locator(".control-vaccination").first).to_be_visible()


def test_a_plot_shows_itself_with_no_setting_up(lab, new_visitor):
    visitor = new_visitor()
    visitor.run_notebook(
        lab("plot", "import siminfkit as sk\nsk.plot(sk.run(sk.County(), seed=1), 'active')")
    )
    visitor.page.locator(".bk-Figure").wait_for()
    visitor.wait_for_median(ACTIVE, sk.run(sk.County(), seed=1), "active")
