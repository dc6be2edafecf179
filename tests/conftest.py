import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]

# Before numpy, liblsl or Qt loads, here and in every child process.
# LSL stays on loopback, in a session of its own, so that the tests and a real run never hear each other.
# Its 32 ports are its own too: once other processes have used them up, a new stream cannot be found.
_lsl = Path(tempfile.mkdtemp(prefix="cuelock-lsl-")) / "lsl_api.cfg"
_lsl.write_text(
    f"[ports]\nIPv6 = disable\nBasePort = {17000 + 32 * (os.getpid() % 400)}\n"
    "[multicast]\nResolveScope = machine\n[log]\nlevel = -3\n"
    f"[lab]\nKnownPeers = {{127.0.0.1}}\nSessionID = {_lsl.parent.name}\n"
)
atexit.register(shutil.rmtree, _lsl.parent)
os.environ["LSLAPICFG"] = str(_lsl)
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

pytest_plugins = ["tests.guard"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """The folder of real recordings."""
    folder = Path(os.environ.get("CUELOCK_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"No real recordings at {folder}: set CUELOCK_DATA")
    from tests.fetched import fetched_view

    return fetched_view(folder.resolve(), tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    """A folder of simulated files like those of 2a and the other data sets. They show no accuracy."""
    from tests.stand_ins import write_all

    return write_all(tmp_path_factory.mktemp("stand-ins"))


@pytest.fixture(scope="session")
def cli():
    """Runs `cuelock` in another process, as a user does."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "cuelock", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=170, **options)

    return run


@pytest.fixture
def cuelock(monkeypatch, capsys):
    """The program in this process, which spares each case the imports. Returns status, output and errors."""

    from cuelock.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["cuelock", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def page(name):
    """The text of a page of the manual."""
    (path,) = (ROOT / "docs").rglob(f"{name}.md")
    return path.read_text(encoding="utf-8")
