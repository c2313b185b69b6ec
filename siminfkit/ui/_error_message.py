"""What the explorer says when something fails."""

import logging

from siminfkit.checks import ModelError

FAULT = "Something went wrong in siminfkit itself"


def error_message(error: Exception) -> str:
    """A ModelError is about what was asked for. Anything else is the kit's own fault, and is logged."""
    if isinstance(error, ModelError):
        return str(error)
    logging.getLogger("siminfkit").error("The explorer met a fault.", exc_info=error)
    return f"{FAULT} ({type(error).__name__}: {error}). Undo or Reset may help."
