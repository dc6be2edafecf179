"""Derives markers from fixtures, and fails a test that opens LSL or a window without its marker."""

import os
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from pytestqt.qt_compat import qt_api

from realtime.monitor.remote import Monitor
from realtime.streams import lsl

IMPLIED = {"data": "data", "qapp": "window", "cli": "slow"}  # fixture: marker. `qtbot` uses `qapp`.
USES = {"lsl": "opens LSL", "window": "opens a window"}
WATCH = pytest.StashKey()


class Watch:
    """Notes which of `USES` a test reaches for, in this process or in a Python that it starts."""

    def __init__(self, item):
        self._unmarked = [marker for marker in USES if not item.get_closest_marker(marker)]
        self._strangers = set(threading.enumerate()) - {threading.current_thread()}  # of earlier tests
        self._folder = TemporaryDirectory(prefix="cuelock-used-", ignore_cleanup_errors=True)
        self._patch = pytest.MonkeyPatch()
        self._patch.setenv("CUELOCK_TEST_USED", self._folder.name)
        self._patch.setenv("PYTHONPATH", str(Path(__file__).with_name("child")), prepend=os.pathsep)
        self._refuse("lsl", lsl, "load")
        self._refuse("window", Monitor, "__init__")  # its process gets a path of its own
        for name in ("QApplication", "QMainWindow", "QWidget"):
            self._refuse("window", getattr(qt_api.QtWidgets, name), "__init__")

    def _refuse(self, marker, owner, name):
        original = getattr(owner, name)

        def refusing(*arguments, **options):
            if threading.current_thread() in self._strangers:
                return original(*arguments, **options)
            Path(self._folder.name, marker).touch()  # in case the failure is caught, or ends another thread
            return self.check()

        if marker in self._unmarked:
            self._patch.setattr(owner, name, refusing)

    def check(self):
        used = [marker for marker in self._unmarked if Path(self._folder.name, marker).exists()]
        if used:
            cures = (f"This test {USES[marker]}: mark it with @pytest.mark.{marker}." for marker in used)
            pytest.fail(" ".join(cures), pytrace=False)

    def close(self):
        self._patch.undo()
        self._folder.cleanup()


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in IMPLIED.keys() & item.fixturenames:
            item.add_marker(IMPLIED[fixture])


@pytest.hookimpl(wrapper=True)  # unlike a fixture, this also surrounds the fixtures of a module or a session
def pytest_runtest_protocol(item):
    item.stash[WATCH] = Watch(item)
    try:
        return (yield)
    finally:
        item.stash[WATCH].close()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    try:
        return (yield)
    finally:
        item.stash[WATCH].check()
