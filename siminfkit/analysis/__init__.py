"""Running scenarios, and asking questions of many runs."""
