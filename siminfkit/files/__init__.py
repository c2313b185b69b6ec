"""Reading and writing tables, scenarios and results."""
