"""Runs first in every Python that a test starts, and tells `tests/guard.py` if it loads LSL or Qt."""

import os
import sys
from contextlib import suppress
from pathlib import Path

MARKERS = {"pylsl": "lsl", "PySide6": "window"}


class Witness:
    """An import finder that finds nothing."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        if name in MARKERS:
            with suppress(KeyError, OSError):  # the test may be over
                Path(os.environ["CUELOCK_TEST_USED"], MARKERS[name]).touch()


sys.meta_path.insert(0, Witness)
