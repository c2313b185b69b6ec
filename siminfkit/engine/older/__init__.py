"""The rules by which results in older formats replay. New runs never come here.

A result keeps its totals and replays the rest, so its seeded paths are part of its format. These rules have
known faults, which must stay as they are.
"""
