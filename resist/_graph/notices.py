"""Warnings about input that was read, but perhaps not as it was meant."""

import sys
import warnings

from resist._errors import ResistWarning


def warn(message: str) -> None:
    """A ResistWarning that points at the caller's own line, however deep the reading went."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "resist":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResistWarning, stacklevel=level)
