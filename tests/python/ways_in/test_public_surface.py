"""Nothing public changes by accident. The .NET listing is compared by the NUnit suite."""
import pytest
from public_surface import LISTINGS, SURFACES


@pytest.mark.parametrize("way", SURFACES)
def test_surface_matches_its_listing(way):
    listed = (LISTINGS / f"{way}.txt").read_text("utf-8").splitlines()
    assert SURFACES[way]() == listed, "If the change is meant, run scripts/public-surface."
