"""The benchmarks share the tests' graphs and oracles, which import each other by name."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
