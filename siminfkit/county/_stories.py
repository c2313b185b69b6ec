"""Counties that each tell a story."""

# By name: the story, and its settings.
STORIES: dict[str, tuple[str, dict[str, object]]] = {
    "A county reopens": (
        "A county of 65,000 reopens in June 2020, and tightens again whenever cases rise.",
        {},
    ),
    "No intervention": (
        "No orders and no distancing from the first day. Only tracing and testing slow the spread.",
        {"switch_off": True, "switch_off_date": "2020-06-01", "start_phi": 1, "r_distancing": None},
    ),
    "More mixing": (
        "People move between circles four times as often, so outbreaks jump before they burn out.",
        {"within_rate": 4 / 7},
    ),
    "Two super-spreaders": (
        "One occasion in October infects 100 people, and one in February 50.",
        {
            "super_spreaders": [
                {"date": "2020-10-01", "people": 100, "nodes": 20, "spread": 3},
                {"date": "2021-02-01", "people": 50, "nodes": 20, "spread": 5},
            ]
        },
    ),
    "Students return": (
        "25,000 students crowd into 60 of the circles in late September, a few of them infectious.",
        {"mass_entries": [{"date": "2020-09-21", "people": 25_000, "nodes": 60}]},
    ),
    "Policies switched off": (
        "From October, officials stop responding to cases. People still take some care.",
        {"switch_off": True, "switch_off_date": "2020-10-01"},
    ),
    "Four towns": (
        "The first cases are all in the city. Travel and imports carry them to three smaller places.",
        {
            "groups": [
                {"name": "City", "size": 5},
                {"name": "Suburb", "size": 2.5},
                {"name": "Market town", "size": 1.5},
                {"name": "Village", "size": 1},
            ],
            "first_case_groups": ["City"],
        },
    ),
}
