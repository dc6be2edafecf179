"""Only the flag or a Python call names code. Data never runs any."""

import json
import shutil
from dataclasses import replace

import pytest

from cuelock import InputError, Settings, evaluate, export, inspect, pretrain, replay, report, start
from tests import driving, synthetic
from tests.conftest import ROOT, page
from tests.cuelock.custom.estimators import RUN, on_power

pytestmark = pytest.mark.slow

CODE = """
from pathlib import Path
import numpy as np
from sklearn.linear_model import LogisticRegression
Path(__file__).with_name("ran").touch()
print("loading")

class Power(LogisticRegression):
    def fit(self, X, y):
        print("fitting")
        return super().fit(np.log(np.einsum("ncc->nc", X)), y)

    def predict_proba(self, X):
        return super().predict_proba(np.log(np.einsum("ncc->nc", X)))

mine = Power()
def make():
    return mine
"""
PEOPLE = {name: synthetic.recording(seed, 10).as_recording() for seed, name in enumerate("abc")}


@pytest.fixture
def desk(tmp_path, monkeypatch):
    (tmp_path / "own-lab.py").write_text(CODE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


def record(**options):
    with start(layout=RUN.layout, control=False, **options) as live:
        for marker in RUN.markers:
            live.mark(marker.text, marker.stamp)
        live.push(RUN.samples)
    return live


@pytest.fixture
def session(desk):
    live = record(pipeline="own-lab.py:mine", model=driving.model(), person="me")
    (desk / "ran").unlink()
    return live.session


def test_the_flag_replays_a_session_and_warns_if_the_file_has_changed(session, desk, cuelock):
    header = json.loads((session / "session.json").read_text())
    assert (header["decoder"]["name"], len(header["decoder"]["sha256"])) == ("own-lab.py:mine", 64)
    recorded = [line for line in (session / "events.jsonl").read_text().splitlines() if '"decision"' in line]
    status, out, errors = cuelock("replay", session, "--json", "--pipeline", desk / "own-lab.py:mine")
    assert (status, "fitting" in errors, "has changed" in out) == (0, True, False)
    assert [line for line in out.splitlines() if json.loads(line)["event"] == "decision"] == recorded != []
    (desk / "own-lab.py").write_text(CODE + "# another day\n")
    assert "has changed" in replay(session, pipeline="own-lab.py:mine").warnings[0]


def test_an_estimator_with_other_parameters_is_warned_of(tmp_path):
    record(pipeline=on_power(), model=driving.model(), session=tmp_path)
    assert not replay(tmp_path, pipeline=on_power()).warnings
    assert (
        "has changed" in replay(tmp_path, pipeline=on_power().set_params(logisticregression__C=2)).warnings[0]
    )


def test_a_session_resumes_with_its_decoder(session):
    resumed = record(resume=session, pipeline="own-lab.py:mine")
    assert replay(resumed.session, pipeline="own-lab.py:mine").decisions == resumed.stop().decisions


@pytest.mark.parametrize("name", ["own-lab.py:mine", "lab:mine"])
@pytest.mark.lsl
def test_no_session_config_or_model_runs_code(session, desk, name, cuelock):
    shutil.copyfile("own-lab.py", "lab.py")
    (desk / "run.toml").write_text(f'pipeline = "{name}"')
    (desk / "study.toml").write_text(f'pipelines = ["{name}"]')
    replace(driving.model(), pipeline=name).save("model.npz")
    recording = RUN.as_recording()
    for call in (
        lambda: replay(session),
        lambda: start(layout=RUN.layout, resume=session),
        lambda: start(config="run.toml"),
        lambda: replay(recording, config="run.toml"),
        lambda: replay(recording, config={"pipeline": name}),
        lambda: replay(recording, config=Settings(pipeline=name)),
        lambda: replay(recording, model="model.npz"),
        lambda: evaluate(PEOPLE, config="study.toml"),
        lambda: evaluate(PEOPLE, model="model.npz"),
    ):
        with pytest.raises(InputError, match="--pipeline FILE"):
            call()
    assert cuelock("replay", session, "--config", "run.toml")[0] == 2
    assert not (desk / "ran").exists()


def test_reports_exports_and_tomorrow_need_no_code(session, desk):
    assert "own-lab.py:mine" in report(session).read_text(encoding="utf-8")
    assert report("me").is_file() and export(session, "day_eeg.fif").is_file()
    assert (inspect(session)["decided"], pretrain(session).pipeline) == (8, "ea-ts-bayes")
    assert [each.pipeline for each in record(person="me").poll() if each.name == "started"] == ["ea-ts-bayes"]
    assert not (desk / "ran").exists()


def test_a_module_a_function_and_a_class_serve_alike(desk):
    shutil.copyfile("own-lab.py", "my_lab_module.py")
    names = ("own-lab.py:mine", "own-lab.py:make", "own-lab.py:Power", "my_lab_module:mine")
    first, *others = (replay(RUN.as_recording(), pipeline=name, model=driving.model()) for name in names)
    assert others == [first] * 3


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("gone.py:mine", "Check the path"),
        ("own-lab.py:min", "Did you mean 'mine'"),
        ("own-lab.py:", "FILE.py:NAME"),
        ("own-lab.py:np", "is no classifier"),
        ("no_such_module:mine", "No module named"),
        ("broken.py:mine", 'broken.py", line 1'),
    ],
)
def test_a_faulty_flag_is_refused_with_the_cure(desk, cuelock, name, cure):
    (desk / "broken.py").write_text("1 / 0")
    status, _, errors = cuelock("run", "--pipeline", name)
    assert status == 2 and cure in errors, errors


@pytest.mark.parametrize("protocol", ["online", "calibration"])
def test_it_stands_beside_the_built_in_pipelines(desk, protocol):
    more = {"budgets": [4], "repeats": 1} if protocol == "calibration" else {}
    results = evaluate(
        PEOPLE,
        pipelines=["ea-csp-lda", "own-lab.py:mine", on_power()],
        protocol=protocol,
        jobs=1,
        out="study",
        **more,
    )
    assert [each.pipeline for each in results.results][:2] == ["ea-csp-lda", "own-lab.py:mine"]
    assert results.results[1].accuracy == results.results[2].accuracy > 0.8
    assert len(results.comparisons) == 3 and len(list((desk / "study" / "cache").iterdir())) == 3


def test_it_reaches_other_processes_and_a_cluster(desk):
    from distributed import LocalCluster

    alone = evaluate(PEOPLE, pipeline="own-lab.py:mine", jobs=1).scores
    (desk / "ran").unlink()
    assert evaluate(PEOPLE, pipeline="own-lab.py:mine", jobs=2).scores == alone
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        assert evaluate(PEOPLE, pipeline="own-lab.py:mine", dask=cluster.scheduler_address).scores == alone


def test_one_that_fails_in_a_study_is_left_out_with_its_traceback():
    from sklearn.linear_model import LogisticRegression

    results = evaluate(PEOPLE, pipelines=["ea-csp-lda", LogisticRegression()], jobs=1)
    assert [each.pipeline for each in results.results] == ["ea-csp-lda"]
    assert "Traceback" in results.warnings[0]


def test_the_manual_s_commands_run(data, desk, cuelock):
    (desk / "eeg").mkdir()
    for path in data.glob("physionet/left_right/S00[245]R04.edf"):
        shutil.copyfile(path, desk / "eeg" / path.name)
    shutil.copyfile(data / "physionet" / "left_right" / "S001R04.edf", "S001R04.edf")
    shutil.copyfile(ROOT / "docs" / "examples" / "decoders.py", "decoders.py")
    lines = [
        line.removeprefix("$ cuelock ") for line in page("own-decoder").splitlines() if line.startswith("$ ")
    ]
    assert len(lines) >= 4
    for line in lines:
        status, _, errors = cuelock(*line.split(), *["--jobs", 1] * line.startswith("evaluate"))
        assert status == 0 and "failed" not in errors, errors
