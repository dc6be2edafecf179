"""`cuelock evaluate` on real recordings, and the examples of its two pages."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cuelock.cli import app
from offline.lab import evaluate
from tests.conftest import page

ROOT = Path(__file__).parents[2]


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)


COMMANDS = [
    line
    for name in ("evaluate", "studies", "papers")
    for block in blocks(name, "sh")
    for line in block.replace("\\\n", " ").splitlines()
    if not line.startswith("python ")
]


def test_the_alignment_papers_four_pipelines_on_2a(cli, data):
    done = cli(
        "evaluate",
        data / "bci_iv_2a",
        "--classes",
        "left,right",
        "--protocol",
        "offline",
        "--jobs",
        1,
        "--json",
    )
    assert done.returncode == 0, done.stderr
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    results = {line["pipeline"]: line for line in lines if line["event"] == "result"}
    found = {name: 100 * line["accuracy"] for name, line in results.items()}
    assert found == pytest.approx({"csp-lda": 70.7, "ea-csp-lda": 78.5, "mdrm": 62.5, "ra-mdrm": 77.1}, abs=1)
    assert list(results["mdrm"]["subjects"]) == [f"A0{n}T" for n in range(1, 10)]
    assert sum(line["event"] == "comparison" for line in lines) == 6
    assert "A01T: A01T.npz" in done.stderr


def test_the_starter_model_decodes_a_physionet_person_whom_it_leaves_out(data):
    runs = map(str, sorted((data / "physionet" / "left_right").glob("S007*")))
    flags = ["--model", "starter", "--cue", "left=T1", "--cue", "right=T2", "--labels", "none", "--jobs", "1"]
    done = CliRunner().invoke(app, ["evaluate", *runs, *flags], catch_exceptions=False)
    assert "First 10" in done.stdout
    assert float(re.search(r"^S007 +([\d.]+)", done.stdout, re.MULTILINE)[1]) > 75


def test_kmda_on_covariances_says_why_it_cannot(cuelock, stand_ins):
    people = stand_ins.glob("A0?T.npz")
    status, _, errors = cuelock("evaluate", *people, "--protocol", "pairs", "--pipeline", "kmda")
    assert status == 2
    assert "holds covariances only" in errors
    assert "Traceback" not in errors


@pytest.fixture
def check(monkeypatch, tmp_path):
    """Together the commands would run for an hour, so each stops once its settings and files are checked."""

    class Checked(Exception):
        pass

    def stop(*arguments):
        raise Checked

    def run(command, folder):
        words = [word.replace("$CUELOCK_DATA", str(folder)) for word in shlex.split(command, comments=True)]
        words = [str(ROOT / word) if word.startswith("configs/") else word for word in words]
        assert isinstance(CliRunner().invoke(app, words[1:]).exception, Checked), command

    monkeypatch.setattr(evaluate, "make_workload", stop)
    monkeypatch.chdir(tmp_path)
    return run


def named_in(command):
    return re.findall(r"\$CUELOCK_DATA/(\S+)", command)


@pytest.mark.parametrize("command", COMMANDS, ids=range(len(COMMANDS)))
def test_each_documented_command_is_a_valid_study(command, check, tmp_path):
    for path in (tmp_path / "data" / name for name in named_in(command)):
        file = path if path.suffix else path / "sub-99.edf"  # no recording is read before the stop
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    check(command, tmp_path / "data")


def test_the_documented_commands_name_recordings_that_exist(data, check):
    for command in COMMANDS:
        assert all((data / name).exists() for name in named_in(command)), command
        check(command, data)


def test_the_python_examples(data, monkeypatch):
    monkeypatch.setenv("CUELOCK_DATA", str((data / "bci_iv_2a").parent))
    printed = []
    exec("\n".join(blocks("evaluate", "python")), {"print": lambda first, *rest: printed.append(first)})
    assert printed[0] > 0.75
    assert printed[1] > 0.5  # of four classes
