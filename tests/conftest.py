import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run, and no clock: the first example may have to compile.
settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("repeatable")


# The tests that lean hardest on other libraries. `.ci/run` repeats them with other versions of those.
_ANY_VERSION = (
    "files/test_never_losing_work",
    "files/test_scenarios",
    "files/test_tables",
    "files/test_reports",
    "engine/test_exact",
    "engine/test_methods",
    "engine/test_events",
    "engine/test_pausing",
    "plots/",
    "test_a_slider_redraws",
    "test_pinning_and_taking",
    "test_an_explorer_has_every_page",
    "test_a_plot_is_live",
    "test_every_method_and_clock",
    "wherever_the_sliders_stand[county]",
)


@pytest.hookimpl(tryfirst=True)  # before -m picks among them
def pytest_collection_modifyitems(config, items):
    for part in _ANY_VERSION:
        matching = [item for item in items if part in item.nodeid]
        if not matching and config.option.markexpr == "any_version":
            raise pytest.UsageError(f"No test matches '{part}' in tests/conftest.py. Has one been renamed?")
        for item in matching:
            item.add_marker("any_version")
