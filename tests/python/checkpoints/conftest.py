"""Tests marked slow run only when asked for: pytest -m slow."""
import pytest


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and "slow" not in item.config.getoption("markexpr"):
        pytest.skip("slow: run with -m slow")
