"""The package's own exceptions and warnings. Bad input raises ValueError or TypeError, as elsewhere in Python."""
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

__all__ = ["AdcError", "AdcWarning", "CheckpointError", "ConvergenceWarning"]

_muted = ContextVar("muted", default=False)


class AdcError(RuntimeError):
    """The engine could not be loaded, or could not carry out a valid request."""

    __module__ = "adcsharp"


class CheckpointError(AdcError):
    """A checkpoint is damaged, belongs to another job, or cannot be written."""

    __module__ = "adcsharp"


class AdcWarning(UserWarning):
    """The calculation goes on, but not quite as was asked or expected."""

    __module__ = "adcsharp"


class ConvergenceWarning(AdcWarning):
    """Some roots did not meet the tolerances."""

    __module__ = "adcsharp"


@contextmanager
def muted(silent: bool) -> Iterator[None]:
    """For the ranks of an MPI job that would repeat the first one's warnings."""
    token = _muted.set(silent)
    try:
        yield
    finally:
        _muted.reset(token)


def warn(message: str, category: type[Warning] = AdcWarning) -> None:
    """Warn about the user's own line: the nearest one outside this package."""
    if _muted.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("adcsharp", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
