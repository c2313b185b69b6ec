def pytest_collectstart(collector):
    """nbval compares what is printed. Warnings and progress bars differ from machine to machine."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/plain", "application/vnd.jupyter.widget-view+json")
