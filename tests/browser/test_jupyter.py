"""Both front ends in a real JupyterLab."""

import nbformat
import pytest
from driving import PATIENCE, jupyter_lab
from playwright.sync_api import expect

import siminfkit as sk

ACTIVE = "Active infections"
expect.set_options(timeout=PATIENCE / 2)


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
            return f"{url}lab/workspaces/{name}/tree/{name}.ipynb", folder / f"{name}.ipynb"

        yield notebook


def command(visitor, name, **options):
    visitor.page.evaluate(
        "([name, options]) => jupyterapp.commands.execute(name, options).then(() => null)", [name, options]
    )


def run_cell(visitor, index):
    visitor.page.locator(".jp-InputArea-editor").nth(index).click()
    visitor.page.keyboard.press("Control+Enter")


@pytest.mark.parametrize("frontend", ["panel", "ipywidgets"])
def test_an_explorer_has_every_page_and_hands_over_to_the_next_cell(frontend, lab, new_visitor, tmp_path):
    visitor = new_visitor(height=2000)
    page, cells = (
        visitor.page,
        [
            "import siminfkit as sk\nsk.plot(sk.run(sk.gallery('sir'), seed=1), 'I')",
            f"explorer = sk.explore(frontend='{frontend}')\nexplorer",
            "print('scenario:', explorer.result.scenario)",
        ],
    )
    visitor.run_notebook(lab(frontend, *cells)[0])
    visitor.wait_for_line(ACTIVE, sk.run(sk.County(), seed=1), "active")
    page.get_by_role("slider", name="Delay before lifting").focus()
    for _ in range(10):
        page.keyboard.press("ArrowLeft")
    visitor.wait_for_line(ACTIVE, sk.run(sk.County(lift_delay=18), seed=1), "active")
    expect(page.locator(".sk-said")).to_contain_text("Lifting after 18 days, not 28 days")
    run_cell(visitor, 2)
    expect(page.get_by_text("scenario: County(lift_delay=18)")).to_be_visible()
    assert visitor.download("Picture (PNG)", tmp_path).read_bytes().startswith(b"\x89PNG")
    visitor.set("lift_delay", "7")
    expect(page.locator(".sk-said")).to_contain_text("Lifting after 7 days")

    visitor.turn_to("Be the health officer")
    visitor.click("Major restrictions")
    expect(page.locator(".sk-said")).to_contain_text("turn 2 of 26")
    visitor.turn_to("Model")
    page.get_by_label("Transitions").press("Control+Home")
    page.keyboard.type("S -> vaccination*S -> V\n")  # none of which JupyterLab may take for a command
    assert page.get_by_label("Transitions").input_value().startswith("S -> vaccination*S -> V\n")
    visitor.click("Apply")
    visitor.click("Add to the model")
    visitor.until(lambda: visitor.lines("V") and visitor.lines("V")[0][-1] > 60_000)
    visitor.turn_to("Data")
    visitor.click("Try Benton County, Oregon")
    page.get_by_role("img", name="Rt, from the reports").locator("canvas").first.wait_for()
    for name in ("Compare", "Sweep", "Inside a trial", "Save and share"):
        visitor.turn_to(name)
        expect(page.locator(".sk-error")).to_have_count(0)


@pytest.mark.parametrize("frontend", ["panel", "ipywidgets"])
def test_a_narrow_dark_notebook_stays_small_and_says_when_it_is_not_live(frontend, lab, new_visitor):
    visitor, model = new_visitor(width=800, height=1800), sk.gallery("sir")
    url, path = lab(
        f"{frontend}-narrow", f"import siminfkit as sk\nsk.explore(sk.gallery('sir'), frontend='{frontend}')"
    )
    page = visitor.page
    visitor.run_notebook(url)
    visitor.wait_for_line("Infectious", sk.run(model, seed=1), "I")
    assert page.get_by_role("img", name="Infectious", exact=True).bounding_box()["width"] > 300
    page.evaluate("document.body.dataset.jpThemeLight = 'false'")
    expect(page.locator(".sk-said")).to_have_css("color", "rgb(232, 235, 238)")
    notice = page.get_by_text("This explorer stopped when the page was reloaded")
    expect(notice).to_be_hidden()
    command(visitor, "docmanager:save")
    assert 1000 < path.stat().st_size < 300_000

    page.reload()
    if frontend == "panel":
        expect(notice).to_be_visible()
        run_cell(visitor, 0)
    visitor.wait_for_line("Infectious", sk.run(model, seed=1), "I")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel().then(() => null)")
    page.mouse.move(0, 0)
    page.locator(".sk").hover()
    expect(page.locator(".sk-lost")).to_contain_text("run the cells above and then this one again")
    expect(page.locator(".sk-lost")).to_be_visible()
    visitor.faults.clear()  # the front ends report the lost kernel too


def test_a_plot_is_live_with_no_setting_up_and_after_a_reload_and_no_bar_is_left(lab, new_visitor):
    visitor = new_visitor()
    url, path = lab(
        "plot", "import siminfkit as sk\nsk.plot(sk.run(sk.County(), trials=2000, seed=1), 'active')"
    )
    visitor.run_notebook(url)
    visitor.page.locator(".bk-Figure").wait_for()
    expect(visitor.page.locator(".widget-hprogress")).to_have_count(0)
    command(visitor, "docmanager:save")
    assert "image/png" in path.read_text()
    assert path.stat().st_size < 300_000
    visitor.page.reload()
    visitor.page.locator(".bk-Figure").wait_for()


def test_equations_are_typeset_and_fall_back_to_plain_lines_if_the_notebook_is_not_trusted(lab, new_visitor):
    visitor = new_visitor()
    typed = "import siminfkit as sk\nfound = sk.equations(sk.gallery('measles'))\nfound"
    visitor.run_notebook(lab("equations", typed, "from IPython.display import Latex\nLatex(found.latex)")[0])
    expect(visitor.page.locator(".sk-maths mfrac").first).to_be_visible()
    expect(visitor.page.locator("pre.sk-untypeset")).to_be_hidden()
    expect(visitor.page.locator("mjx-container mjx-mfrac").first).to_be_visible()
    assert visitor.page.locator("mjx-merror").count() == 0

    url, path = lab("untrusted", typed)
    notebook = nbformat.read(path, 4)
    html = sk.equations(sk.gallery("measles")).html
    notebook.cells[0].outputs = [nbformat.v4.new_output("display_data", {"text/html": html})]
    nbformat.write(notebook, path)
    stranger = new_visitor().page
    stranger.goto(url)
    expect(stranger.get_by_text("dS/dt = ")).to_be_visible()
    expect(stranger.locator(".sk-maths")).to_be_hidden()
