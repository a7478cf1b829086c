"""Lets the tests run from a checkout when the package is not installed, and keeps the slow ones for pytest -m slow."""
import importlib.util
import signal
import sys
from pathlib import Path

import pytest

if importlib.util.find_spec("adcsharp") is None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))

# A shell starts a background job with Ctrl-C ignored, and the tests of interruption and their children need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and "slow" not in item.config.getoption("markexpr"):
        pytest.skip("slow: run with -m slow")
