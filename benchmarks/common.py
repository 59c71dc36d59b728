"""What the benchmarks share."""

import os
from pathlib import Path

DATA = Path(os.environ.get("AFVIEWER_DATA", Path(__file__).parents[2] / "shared"))
