"""The explorer: one state, and views of it."""
