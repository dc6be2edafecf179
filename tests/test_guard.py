"""The markers that choose the quick tests cannot be forgotten."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from scripts.bootstrap import QUICK, pytest_arguments
from tests.conftest import ROOT

CASES = """
import subprocess, sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from PySide6.QtWidgets import QWidget

from realtime.monitor import open_monitor
from realtime.streams import lsl

class Window(QWidget):
    def __init__(self):
        super().__init__()

@pytest.fixture(scope="module")
def clock():
    return lsl.load().local_clock

@pytest.fixture
def data():
    return "recordings"

def test_plain(): pass
def test_lsl(): lsl.load()
def test_lsl_in_a_fixture(clock): pass
def test_lsl_in_a_thread(): ThreadPoolExecutor().submit(lsl.load).exception()
def test_lsl_in_a_child(): subprocess.run([sys.executable, "-c", "import pylsl"])
def test_window(): Window()
def test_window_in_its_own_process(): open_monitor().close()
def test_window_in_a_child(): subprocess.run([sys.executable, "-c", "import PySide6"])

@pytest.mark.window
def test_lsl_under_another_marker(): lsl.load()

@pytest.mark.lsl
def test_marked(): lsl.load()
def test_qtbot(qtbot): qtbot.addWidget(Window())
def test_data(data): pass
"""


def outcomes(folder, *arguments):
    """Each case that ran, with the message of its failure."""
    (folder / "test_cases.py").write_text(CASES, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir", folder]
    command += ["-p", "tests.guard", "--junitxml", "cases.xml", "test_cases.py", *arguments]
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True)
    cases = ElementTree.parse(folder / "cases.xml").iter("testcase")
    return {case.get("name"): " ".join(each.get("message") for each in case) for case in cases}


@pytest.mark.slow
@pytest.mark.lsl
@pytest.mark.window
def test_an_unmarked_test_fails_with_the_name_of_its_marker(tmp_path):
    found = outcomes(tmp_path)
    assert len(found) == CASES.count("def test_")
    for name, message in found.items():
        marker = name.split("_")[1]
        assert f"@pytest.mark.{marker}" in message if marker in ("lsl", "window") else not message, name


@pytest.mark.slow
def test_quick_leaves_out_what_a_marker_or_a_fixture_names(tmp_path):
    chosen = pytest_arguments(["--quick", "-k", "plain or marked or qtbot or test_data"])
    assert outcomes(tmp_path, *chosen) == {"test_plain": ""}


def test_without_quick_nothing_is_left_out():
    assert "-m" not in pytest_arguments([])
    assert pytest_arguments(["tests/offline"]) == ["tests/offline"]
    assert pytest_arguments(["--quick"])[:2] == QUICK
