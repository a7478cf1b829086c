"""Runs whether or not PySCF is installed."""
import subprocess
import sys
from pathlib import Path

import adcsharp


def test_interface_imports_without_pyscf_and_says_so_on_use():
    script = f"""
import sys
sys.path[:] = [{str(Path(adcsharp.__file__).parents[1])!r}, *sys.path]
class Absent:
    def find_spec(name, path=None, target=None):
        if name == "pyscf":
            raise ModuleNotFoundError(name=name)
sys.meta_path.insert(0, Absent)
from adcsharp import adc, patch_pyscf
assert not hasattr(adc.radc_ip, "__wrapped__")
for call in (lambda: adc.ADC(None), lambda: adc.UADC(None), patch_pyscf):
    try:
        call()
    except ImportError as error:
        print(error)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout.count("PySCF is not installed") == 3
