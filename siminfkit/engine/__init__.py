"""Turns a Model into machine code and runs trials of it."""
