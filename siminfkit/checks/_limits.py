"""Limits on size. Each is far above real use, and is there to turn a slip into a message, not a hang."""

from siminfkit.checks._errors import ModelError

LINE_LENGTH = 50_000
MODEL_LENGTH = 2_000_000
EXPRESSION_DEPTH = 60
COMPARTMENTS = 5_000
EQUATIONS = 20_000
NODES = 1_000_000
DAYS = 100_000
TRIALS = 1_000_000
THREADS = 256
EVENTS = 20_000_000
MEMORY_BYTES = 2_000_000_000

# Counts are held as doubles, which count exactly up to 9e15.
PEOPLE = 10**15
LARGEST_FLOAT = 1e308  # a Python int may be larger, and would overflow
_BYTES_IN_A_CELL = 8

# The exact solver spends time on every person, so it has to notice a runaway long before PEOPLE.
FIRINGS_IN_A_DAY = 200_000_000
RUNAWAY_GROWTH = 10
RUNAWAY_FIRINGS = 100_000_000
RUNAWAY_FIRINGS_A_DAY = 1_000_000

STEPS_IN_A_DAY = 200_000
TIME_STEPS = 100_000_000  # in one trial of a model in discrete time
CELLS_OF_TIME = 20_000_000  # in one trial


def check_limit(amount: float, limit: float, what: str, advice: str = "") -> None:
    if amount > limit:
        raise ModelError(f"Too many {what}: {amount:,.0f}, and the limit is {limit:,.0f}.", mend=advice)


def check_memory(cells: float, what: str, advice: str) -> None:
    """Refuse an array of so many 8-byte cells before it is allocated."""
    size = _BYTES_IN_A_CELL * cells
    if size > MEMORY_BYTES:
        raise ModelError(
            f"{what} would take {size / 1e9:,.2f} GB of memory, and the limit is {MEMORY_BYTES / 1e9:g} GB.",
            mend=advice,
        )
