"""Set up cuelock in `.venv`, then run a command of it. Needs only Python 3.11 or later.

python scripts/bootstrap.py demo            any cuelock command, with its arguments
python scripts/bootstrap.py test            the tests; further arguments go to pytest
python scripts/bootstrap.py test --quick    only those that are not slow and need no LSL, window or recording
python scripts/bootstrap.py install         the set-up alone, with the development tools
"""

import ctypes.util
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

QT_LIBRARIES = {  # what Qt's wheels load from the system: its Debian package
    "EGL": "libegl1",
    "GL": "libgl1",
    "dbus-1": "libdbus-1-3",
    "fontconfig": "libfontconfig1",
    "glib-2.0": "libglib2.0-0",
    "X11-xcb": "libx11-xcb1",
    "xcb-cursor": "libxcb-cursor0",
    "xcb-icccm": "libxcb-icccm4",
    "xcb-keysyms": "libxcb-keysyms1",
    "xcb-randr": "libxcb-randr0",
    "xcb-shape": "libxcb-shape0",
    "xcb-sync": "libxcb-sync1",
    "xcb-xfixes": "libxcb-xfixes0",
    "xkbcommon-x11": "libxkbcommon-x11-0",
}
TEST_PROGRAMS = {"Xvfb": "xvfb", "xdotool": "xdotool"}  # a desktop without a screen, for keys and clicks
QUICK = ["-m", "not (lsl or window or data or slow)"]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(*command: str | Path) -> bool:
    """Set-up output goes to standard error, which leaves standard output to `--json`."""
    return subprocess.run(command, stdout=sys.stderr, check=False).returncode == 0


def install_system_packages(*, for_tests: bool) -> None:
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return
    missing = [package for name, package in QT_LIBRARIES.items() if not ctypes.util.find_library(name)]
    if not any(Path("/usr/share/fonts").rglob("*.?tf")):
        missing.append("fonts-dejavu-core")
    if for_tests:
        missing += [package for name, package in TEST_PROGRAMS.items() if not shutil.which(name)]
    if not missing:
        return
    say(f"Installing the system packages that the windows need: {' '.join(missing)}")
    root = [] if os.geteuid() == 0 else ["sudo"]
    apt = [*root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    if not (shutil.which(apt[0]) and run(*apt, "update") and run(*apt, "install", "-y", *missing)):
        say(f"Going on without windows. To get them: sudo apt-get install {' '.join(missing)}")


def install_packages(extras: str) -> None:
    """Does nothing if the same `pyproject.toml` is installed already."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / "cuelock-installed"
    if stamp.exists() and stamp.read_text() in (
        wanted + each for each in (extras, extras or "[keys]", "[dev]")
    ):
        return
    say(f"Installing cuelock{extras} in {VENV}. This takes a few minutes, once.")
    if not (PYTHON.exists() and stamp.parent.joinpath(PYTHON.parent.name, "pip" + PYTHON.suffix).exists()):
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python cannot make an environment. On Debian: sudo apt-get install python3-venv")
    if not run(PYTHON, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}{extras}"):
        sys.exit("The packages could not be installed: see pip's message above.")
    stamp.write_text(wanted + extras)


def pytest_arguments(arguments: list[str]) -> list[str]:
    """Tests run in several processes, unless there are arguments for pytest."""
    own = [argument for argument in arguments if argument != "--quick"]
    if "--quick" in arguments:
        return [*QUICK, *(own or ["-n", "2", "--dist", "loadfile"])]
    return own or ["-n", "3"]  # live tests mostly wait, so three processes keep two cores busy


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("cuelock needs Python 3.11 or later.")
    command, *arguments = sys.argv[1:] or ["--help"]
    developing = command in ("test", "install")
    install_system_packages(for_tests=developing and "--quick" not in arguments)
    install_packages("[dev]" if developing else "[keys]" if "--key" in " ".join(arguments) else "")
    if command == "install":
        return 0
    if command == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *pytest_arguments(arguments)], cwd=ROOT)
    with subprocess.Popen([PYTHON, "-m", "cuelock", command, *arguments]) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # cuelock has had the same Ctrl-C, and is closing its session
                continue


if __name__ == "__main__":
    sys.exit(main())
