"""`pretrain` and `replay` as a user runs them."""

import csv
import json

import mne
import numpy as np
import pytest

CUES = ("--cue", "left=T1", "--cue", "right=T2")


@pytest.fixture
def runs(data):
    return data / "physionet" / "left_right"


def events(output, name):
    return [event for event in map(json.loads, output.splitlines()) if event["event"] == name]


def cut_to_trials(run, folder):
    """A run of PhysioNet's as a trials file of unfiltered epochs."""
    raw = mne.io.read_raw(run, verbose="error")
    cues = [cue for cue in raw.annotations if cue["description"] != "T0"]
    samples, starts = raw.get_data(units="uV"), [round(160 * (cue["onset"] - 0.5)) for cue in cues]
    np.savez(
        path := folder / f"{run.stem}.npz",
        epochs=np.array([samples[:, at : at + 720] for at in starts]).round().astype("int16"),
        labels=[{"T1": "left", "T2": "right"}[cue["description"]] for cue in cues],
        channels=raw.ch_names,
        sfreq=160.0,
        tmin=-0.5,
    )
    return path


def test_pretrain_then_replay_a_new_person(cli, runs, tmp_path):
    model, table = tmp_path / "model.npz", tmp_path / "decisions.csv"
    sources = [*runs.glob("S00[14]*"), *runs.glob("S002R0*"), cut_to_trials(runs / "S002R12.edf", tmp_path)]
    made = cli("pretrain", *sources, *CUES, "-o", model)
    assert made.returncode == 0, made.stderr
    assert "3 people" in made.stderr

    done = cli("replay", *sorted(runs.glob("S007*")), *CUES, "--model", model, "--json", "--csv", table)
    assert (done.returncode, done.stderr) == (0, "")
    decisions, [summary] = events(done.stdout, "decision"), events(done.stdout, "summary")
    assert [each["trial"] for each in decisions] == list(range(1, 46))
    assert [decisions[at]["onset"] for at in (0, 15)] == [4.2, 129.2]
    assert summary["accuracy"] == np.mean([each["label"] == each["prediction"] for each in decisions]) > 0.8
    assert not events(done.stdout, "warning")
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["prediction"] for row in rows] == [each["prediction"] for each in decisions]


@pytest.mark.slow
def test_a_trials_file_replays_with_one_warning_about_its_band(cuelock, stand_ins):
    status, output, _ = cuelock("replay", stand_ins / "A01T.npz", "--json")
    assert status == 0
    assert len(events(output, "decision")) == 144
    assert ["10-30 Hz" in event["message"] for event in events(output, "warning")] == [True]
    assert abs(events(output, "decision")[0]["probabilities"]["left"] - 0.5) > 1e-3


def test_flags_override_the_config(cuelock, runs, tmp_path):
    config = tmp_path / "run.toml"
    config.write_text('pipeline = "csp-lda"\ntrials = 2\n[cues]\nleft = "T1"\nright = "T2"\n')
    _, output, _ = cuelock("replay", runs / "S001R04.edf", "--config", config, "--trials", 3, "--json")
    assert events(output, "started")[0]["pipeline"] == "csp-lda"
    assert events(output, "summary")[0]["trials"] == 3


def test_a_headset_far_from_motor_cortex_is_warned_of(cuelock, runs):
    status, output, errors = cuelock("replay", runs / "S001R04.edf", *CUES, "--channels", "AF7,af8,T3,T8")
    assert status == 0
    assert "near motor cortex" in errors
    assert "15 of 15 trials decided" in output


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ((), "'T1' (8)"),
        (("--cue", "left=T1", "--cue", "right=T9"), "Only the class 'left' is cued"),
        (("--cue", "left=T1"), "two or more"),
        (("--cue", "left"), "--cue CLASS=MARKER"),
        ((*CUES, "--pipeline", "ea-rscp-war"), "Did you mean 'ea-rcsp-war'"),
        ((*CUES, "--pipeline", "ea-jda"), "cuelock evaluate"),
        ((*CUES, "--labels", "some"), "--labels all|none|N"),
        ((*CUES, "--channels", "C3,Q9"), "Q9"),
        ((*CUES, "--channels", "C3"), "2 or more"),
        ((*CUES, "--model", "nowhere.npz"), "nowhere.npz"),
        ((*CUES, "--model", "starter", "--paradigm", "erp"), "pretrain --paradigm erp"),
        ((*CUES, "--paradigm", "ssvep"), "mi or erp"),
        ((*CUES, "--map", "lfet=right"), "Did you mean 'left'"),
        ((*CUES, "--band", "8,100"), "too low for the band"),
        ((*CUES, "--speed", "0"), "above 0"),
        ((*CUES, "--config", "nowhere.toml"), "Check the path"),
        ((*CUES, "--csv", "."), "folder"),
    ],
)
def test_faulty_settings_exit_with_2_and_the_cure(cuelock, runs, flags, cure):
    status, output, errors = cuelock("replay", runs / "S001R04.edf", *flags)
    assert (status, output) == (2, "")
    assert errors.startswith("Error: ")
    assert cure in errors


def test_no_shared_channel_names_the_flag(cuelock, tmp_path):
    path = tmp_path / "unnamed.npz"
    covariances, labels = np.tile(np.eye(3), (4, 1, 1)), ["left", "right"] * 2
    np.savez(
        path, covariances=covariances, labels=labels, channels=list("abc"), band=[8, 30], window=[0.5, 3.5]
    )
    status, _, errors = cuelock("replay", path)
    assert status == 2
    assert "no channel" in errors
    assert "--channel-names" in errors


@pytest.mark.parametrize("content", [None, b"", b"not EEG at all"])
def test_a_failed_pretraining_writes_nothing(cuelock, runs, tmp_path, content):
    bad = tmp_path / "S099R04.edf"
    if content is not None:
        bad.write_bytes(content)
    status, _, errors = cuelock("pretrain", runs / "S001R04.edf", bad, *CUES, "-o", tmp_path / "model.npz")
    assert status == 2
    assert "S099R04.edf" in errors.splitlines()[-1]
    assert set(tmp_path.iterdir()) <= {bad}


def test_pretraining_does_not_write_over_a_recording(cuelock, stand_ins, tmp_path):
    original = (stand_ins / "A01T.npz").read_bytes()
    (tmp_path / "mine.npz").write_bytes(original)
    assert cuelock("pretrain", stand_ins / "A02T.npz", "-o", tmp_path / "mine.npz")[0] == 2
    assert (tmp_path / "mine.npz").read_bytes() == original


def test_markers_cannot_command_the_terminal(cuelock, stand_ins, tmp_path):
    with np.load(stand_ins / "A01T.npz") as file:
        arrays = dict(file)
    arrays["labels"] = np.where(arrays["labels"] == "left", "\x1b[2J[red]", "b")
    np.savez(tmp_path / "odd.npz", **arrays)
    status, output, errors = cuelock("replay", tmp_path / "odd.npz", "--trials", 8)
    assert status == 0
    assert "\x1b" not in output + errors
    assert r"\x1b[2J[red]" in output


def test_a_person_who_is_in_the_model_is_warned_of(cuelock, runs):
    _, output, _ = cuelock("replay", runs / "S002R04.edf", *CUES, "--trials", 1, "--json")
    assert ["holds trials of S002" in event["message"] for event in events(output, "warning")] == [True]


def test_pretraining_on_two_bands_gets_one_warning(cuelock, stand_ins, runs, tmp_path):
    graz = sorted(stand_ins.glob("A0[12]T.npz"))
    status, _, errors = cuelock("pretrain", runs / "S001R04.edf", *graz, *CUES, "-o", tmp_path / "model.npz")
    assert (status, errors.count("10-30 Hz")) == (0, 1)
