def pytest_collectstart(collector):
    """Progress bars and warnings go to stderr, and differ from machine to machine."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)
