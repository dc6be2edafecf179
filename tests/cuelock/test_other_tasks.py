"""ERP, Riemannian decoding and label alignment as a user starts them, on real recordings and real LSL."""

import json
import re
from contextlib import closing

import numpy as np
import pytest

from offline.people import load_people
from offline.pretrain import pretrain, without_artefacts
from offline.replay import Replay, replay_trials
from realtime.events import Decision
from realtime.model.model import Model
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic
from tests.conftest import page
from tests.senders import Outlet, Run, headset, send

FLASHES = ("nontarget", "target")


def events_of(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_pretrained_p300_model_decodes_a_new_person(cli, data, tmp_path):
    person, *others = sorted(data.glob("p300/*.fif"))
    model = tmp_path / "p300.npz"
    assert cli("pretrain", *others, "--paradigm", "erp", "-o", model).returncode == 0
    untaught, taught = (
        events_of(cli("replay", person, "--model", model, "--labels", labels, "--json"))[-1]
        for labels in ("none", "all")
    )
    assert taught["decided"] == taught["trials"]
    assert taught["balanced_accuracy"] > untaught["balanced_accuracy"] > 0.6
    assert taught["auc"] > 0.8


def test_label_alignment_beats_ea_on_2a(data):
    people = load_people([data / "bci_iv_2a"], Settings(), IMAGERY.epoching())
    hands = [without_artefacts(p.take(np.isin(p.labels, ("left", "right")))) for p in people[3:]]
    model, classes = Model.from_people(hands, IMAGERY.pipeline), ("feet", "tongue")

    def accuracy(labels):
        runs = [
            replay_trials(person, model, Settings(classes=classes, labels=labels)) for person in people[:3]
        ]
        return np.mean([decision.prediction == decision.label for run in runs for decision in run[20:]])

    assert accuracy(20) > max(0.65, accuracy("none") + 0.05)


def test_the_starter_serves_fists_and_feet_and_says_how(cli, data):
    run = sorted(data.glob("physionet/fists_feet/*.edf"))[0]
    events = events_of(cli("replay", run, "--cue=fists=T1", "--cue=feet=T2", "--map=left=fists", "--json"))
    assert any("left=fists, feet=feet" in event.get("message", "") for event in events)
    assert events[-1]["decided"] == 15


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["--model", "starter", "--paradigm", "erp"], "pretrain --paradigm erp"),
        (["--cue", "fists=T1"], "--cue CLASS=MARKER"),
        (["--cue", "fists=T1", "--cue", "feet=T2", "--map", "lfet=fists"], "left"),
        (["--cue", "fists=T1", "--cue", "feet=T2", "--map", "left=fits"], "fists"),
    ],
)
def test_settings_that_cannot_work_exit_2_with_the_cure(cuelock, data, arguments, cure):
    status, _, errors = cuelock("replay", sorted(data.glob("physionet/fists_feet/*.edf"))[0], *arguments)
    assert status == 2
    assert cure in errors
    assert "Traceback" not in errors


def test_a_resting_reference_survives_the_model_file_and_refuses_cut_trials(data, stand_ins, tmp_path):
    runs = sorted(data.glob("physionet/left_right/*R04.edf"))[:3]
    cues, path = {"left": "T1", "right": "T2"}, tmp_path / "rest.npz"
    pretrain(runs[1:], Settings(cues=cues, pipeline="ra-rest-mdrm")).save(path)

    def decisions(file, **settings):
        replay = Replay([file], Settings(model=path, **settings))
        return [
            event for step in replay.steps() for event in replay.take(step) if isinstance(event, Decision)
        ]

    assert len(decisions(runs[0], cues=cues)) == 15
    with pytest.raises(InputError, match=r"resting EEG.*--pipeline ra-mdrm"):
        decisions(stand_ins / "A01T.npz")


@pytest.mark.lsl
@pytest.mark.parametrize(
    ("recorded", "settings"),
    [
        ({"n_trials": 90, "classes": FLASHES, "period": 0.176}, {"paradigm": "erp"}),
        ({"n_trials": 8, "classes": ("feet", "tongue")}, {"classes": ("feet", "tongue")}),
        ({"n_trials": 8}, {"pipeline": "ra-mdrm"}),
    ],
    ids=["erp", "label alignment", "ra-mdrm"],
)
def test_a_live_run_its_session_and_its_recording_decide_alike(recorded, settings, tmp_path):
    run, session = synthetic.recording(**recorded), tmp_path / "session"
    with (
        closing(headset(run)) as eeg,
        closing(Outlet("cues")) as cues,
        closing(Run(session=session, trials=len(run.markers), **settings)) as live,
    ):
        live.ready()
        send(run, eeg, cues)
        found = live.ended().probabilities
    assert len(found) == len(run.markers)
    for replay in Replay([session], Settings()), Replay([run.as_recording()], Settings(**settings)):
        decisions = [e for step in replay.steps() for e in replay.take(step) if isinstance(e, Decision)]
        np.testing.assert_allclose([list(d.probabilities.values()) for d in decisions], found, atol=1e-4)


@pytest.mark.parametrize("name", ["erp", "riemannian", "classes"])
def test_the_manuals_examples_run(name, data, stand_ins, cuelock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page(name)
    lines = re.findall(r"^\$ cuelock (.*)", text, re.MULTILINE)
    assert lines
    files = {path.name: path for path in (*(data / "physionet").rglob("*.edf"), *stand_ins.iterdir())}
    for line in lines:
        words = [files.get(word, word) for word in line.split()]
        status, _, errors = cuelock(*map(str, words))
        assert status == 0, errors
