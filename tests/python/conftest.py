"""Lets the tests run from a checkout when the package is not installed."""
import importlib.util
import sys
from pathlib import Path

if importlib.util.find_spec("adcsharp") is None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
