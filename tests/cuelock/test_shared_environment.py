"""cuelock beside other things called `realtime` or `offline`."""

import subprocess
import sys

import pytest

from offline.lab.runner import versions
from tests.conftest import ROOT

USES_BOTH = """
import cuelock, realtime
assert realtime.Client == "theirs"
assert cuelock.Engine(cuelock.starter_model(), cuelock.Settings()).classes == ("left", "right")
from realtime.monitor import open_monitor
with open_monitor() as window:
    window(cuelock.Notice("hello"))
    assert not window._closed.wait(2)
"""


def run(script, text):
    script.write_text(text, encoding="utf-8")
    return subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=script.parent)


def test_no_file_takes_the_place_of_one_of_supabase_s():
    theirs = {
        "__init__",
        "_async",
        "_sync",
        "exceptions",
        "message",
        "transformers",
        "types",
        "utils",
        "version",
    }
    assert not theirs & ({path.stem for path in (ROOT / "realtime").iterdir()})


@pytest.mark.window
def test_another_package_called_realtime_works_beside_ours(tmp_path):
    (tmp_path / "realtime").mkdir()
    (tmp_path / "realtime" / "__init__.py").write_text("Client = 'theirs'", encoding="utf-8")
    done = run(tmp_path / "game.py", USES_BOTH)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["offline.py", "realtime.py", "offline/__init__.py"])
def test_a_user_s_file_that_hides_a_package_is_named_and_not_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("print('it ran')", encoding="utf-8")
    done = run(tmp_path / "game.py", "import cuelock")
    assert f"{tmp_path / name} hides cuelock's package" in done.stderr and "Rename it" in done.stderr
    assert not done.stdout


@pytest.mark.slow
def test_a_data_folder_of_either_name_does_no_harm(tmp_path):
    for name in ("offline", "realtime"):
        (tmp_path / name).mkdir()
    assert run(tmp_path / "game.py", "import cuelock; cuelock.inspect('starter')").returncode == 0


@pytest.mark.slow
def test_a_study_s_cache_follows_cuelock_s_code_and_not_another_realtime(tmp_path):
    (tmp_path / "realtime").mkdir()
    done = run(tmp_path / "game.py", "from offline.lab.runner import versions; print(versions()['code'])")
    assert done.stdout.strip() == versions()["code"]
