"""base_pairs.py with the defaults --method adc3 --frozen-core --fno 1e-4. It takes the same flags."""
import runpy
import sys
from pathlib import Path

sys.argv[1:1] = ["--method", "adc3", "--frozen-core", "--fno", "1e-4"]
runpy.run_path(str(Path(__file__).with_name("base_pairs.py")), run_name="__main__")
