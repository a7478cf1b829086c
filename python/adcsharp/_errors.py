"""The package's own exceptions and warnings. Bad input raises ValueError or TypeError, as elsewhere in Python."""
import sys
import warnings
from types import FrameType

__all__ = ["AdcError", "AdcWarning", "CheckpointError", "ConvergenceWarning"]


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


def warn(message: str, category: type[Warning] = AdcWarning) -> None:
    """Warn about the user's own line: the nearest one outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("adcsharp", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
