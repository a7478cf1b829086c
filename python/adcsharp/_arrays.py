"""Checks on arrays and options from the caller. Each error names the argument."""
import numbers
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]
PathArgument = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def real_view(value: object, name: str) -> NDArray[Any]:
    """An array of real numbers in the caller's own dtype and memory order."""
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{name} has masked elements.")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}") from error
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, but its dtype is {array.dtype}.")
    if array.dtype.kind not in "fiu":
        found = f"dtype {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"{name} must be an array of real numbers, not of {found}.")
    return array


def real_array(value: object, name: str, *shape: int | str) -> Array:
    """C-ordered float64, copied only if need be. A str in `shape` names an axis of any length."""
    array = real_view(value, name)
    if shape:
        require_shape(array, name, *shape)
    return np.require(array, np.float64, ["C", "A"])


def require_shape(array: NDArray[Any], name: str, *shape: int | str) -> None:
    if array.ndim != len(shape) or any(isinstance(n, int) and n != m for n, m in zip(shape, array.shape)):
        raise ValueError(f"{name} must have the shape [{', '.join(map(str, shape))}], not {list(array.shape)}.")


def require_finite(array: NDArray[Any], name: str) -> None:
    # The extremes show a NaN or an infinity without a mask as large as the array.
    if array.size and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        raise ValueError(f"{name} must be finite, but holds a NaN or an infinity.")


def whole(value: object, name: str) -> int:
    """An integer that fits the engine's 64 bits; 3.0 passes."""
    size = number(value, name)
    if not size.is_integer() or abs(size) > 2**53:
        raise ValueError(f"{name} must be a whole number of a sensible size, not {value}.")
    return int(size)


def number(value: object, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large.") from None


def flag(value: object, name: str) -> float:
    if not isinstance(value, (numbers.Integral, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return float(bool(value))


def text(value: object, name: str) -> str:
    """A string that reaches the engine unchanged."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {value!r}.")
    if "\0" in value or value.encode(errors="replace").decode() != value:
        raise ValueError(f"{name} must be UTF-8 text without zero bytes, not {value!r}.")
    return str(value)


def path(value: object, name: str) -> str:
    if not isinstance(value, (str, bytes, os.PathLike)):
        raise TypeError(f"{name} must be a path, not {value!r}.")
    decoded = text(os.fsdecode(value), name)
    if not decoded:
        raise ValueError(f"{name} is an empty path.")
    return os.path.expanduser(decoded)
