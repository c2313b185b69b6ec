import os

import pytest
from driving import CHROMIUM, Visitor
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not installed, and CHROMIUM does not name it."
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def new_visitor(browser):
    """Every test also checks that its pages had no console errors and made no outside requests."""
    visitors = []

    def make(**size):
        visitors.append(Visitor(browser, **size))
        return visitors[-1]

    yield make
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.context.close()
    assert not faults
