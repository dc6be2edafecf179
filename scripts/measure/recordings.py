"""Where the real recordings are."""

import os
from pathlib import Path

DATA = Path(os.environ.get("CUELOCK_DATA", Path(__file__).parents[2].parent / "shared" / "data"))
GRASP = {"right": ("OVTK_GDF_Right",), "rest": ("OVTK_GDF_Tongue",)}  # the cues of the OpenBCI grasp people
