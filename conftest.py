def pytest_collectstart(collector):
    """nbval compares what is printed. Warnings and progress bars differ from machine to machine."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/plain", "application/vnd.jupyter.widget-view+json")


def pytest_itemcollected(item):
    if item.path.parent.name == "solutions":  # all but their answers is in the students' copies too
        item.add_marker("slow")
