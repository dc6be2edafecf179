"""Sessions and recordings on their way out, as MNE and mne-bids read them and as cuelock replays them."""

import json
import shlex
import shutil
from dataclasses import replace

import mne
import numpy as np
import pytest
from mne_bids import get_bids_path_from_fname, read_raw_bids

from cuelock import api
from offline.export.export import export
from realtime.engine.engine import Engine
from realtime.inputs import Action, Chunk, Connected, Disconnected, Marker
from realtime.live.session import folder
from realtime.live.session.tape import TapeWriter
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic
from tests.conftest import ROOT, page
from tests.offline.readers.writers import eeg, opened

pytestmark = pytest.mark.usefixtures("quiet_mne")
RUN = synthetic.recording(n_trials=10, sfreq=125.0)


@pytest.fixture
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def record(path, inputs, **settings):
    """A session of these inputs. Returns its events."""
    settings = Settings(revision=2, **settings)
    engine, tape = Engine(choose_model(settings), settings), TapeWriter()
    folder.create(path, settings, engine.model)
    events = [event for item in inputs for event in engine.feed(item) if event.name]
    with (path / folder.RECORDING).open("ab") as file:
        file.write(tape.encode(inputs, 0.0) + tape.finish())
    (path / folder.EVENTS).write_text("".join(event.json() + "\n" for event in events))
    return [event.record() for event in events]


def decided(events):
    return [event for event in events if event["event"] == "decision"]


def assert_replays(cuelock, done, events):
    status, output, errors = cuelock(*shlex.split(done.replay)[1:], "--json")
    assert (status, done.warnings) == (0, ()), errors
    again = decided(map(json.loads, output.splitlines()))
    assert [each["trial"] for each in again] == [each["trial"] for each in decided(events)] != []
    for ours, theirs in zip(decided(events), again, strict=True):
        assert theirs["probabilities"] == pytest.approx(ours["probabilities"], abs=0.02)


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """Volts on a large offset, Unix stamps in bunches, a dead channel, an echo, a gap and a reconnection."""
    samples = np.c_[(RUN.samples + 130_000) * 1e-6, np.arange(len(RUN.stamps))]
    samples[:, 1] = 0
    codes = [replace(each, text={"left": "T1", "right": "T2"}[each.text]) for each in RUN.markers]
    others = [
        replace(codes[0], stream="echo"),
        Marker("left", 1002.0),
        Marker("=1+1\tx", 1003.0),
        Marker("go!", 1050),
    ]
    layout = replace(RUN.layout, columns=(*RUN.layout.columns, "Counter"))
    run = replace(RUN, layout=layout, samples=samples, markers=(*codes, *others))
    inputs, away = [], False
    for item in run.live_inputs():
        if isinstance(item, Chunk):
            if 1016 < item.arrival < 1018 or 1034 < item.arrival < 1038:
                away = bool(item.arrival > 1030)
                continue
            inputs += [Disconnected("gone"), Connected(layout)] * away
            away, item = False, replace(item, stamps=np.full(len(item.stamps), item.stamps[-1] + 1.7e9))
        inputs.append(item)
    path = tmp_path_factory.mktemp("export") / "monday"
    return path, record(path, inputs, cues={"left": "T1", "right": "T2"}, labels=6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.fif", "a.edf", "A.BDF", "bids"])
def test_a_rough_session_keeps_its_decisions_cues_gaps_and_bad_channels(rough, tmp_path, cuelock, name):
    session, events = rough
    done = export(session, tmp_path / name, Settings())
    assert_replays(cuelock, done, events)
    assert [each.name for each in tmp_path.iterdir()] == [name]

    raw = read_raw_bids(get_bids_path_from_fname(done.path)) if name == "bids" else mne.io.read_raw(done.path)
    notes = [(each["description"], each["onset"], each["duration"]) for each in raw.annotations]
    cues = [(text, onset) for text, onset, _ in notes if text in ("left", "right")]
    assert cues == [(each.text, pytest.approx(each.stamp - 1000, abs=0.1)) for each in RUN.markers]
    gaps = [(onset, length) for text, onset, length in notes if text.startswith("BAD") and onset < 50]
    np.testing.assert_allclose(gaps, [(16, 2), (34, 4)], atol=0.1)
    decisions = [text for text, _, _ in notes if text.startswith("decision")]
    assert decisions == [f"decision: {each['prediction']}" for each in decided(events)]
    texts = {text: onset for text, onset, _ in notes}
    assert {"marker 'left'", "marker '=1+1 x'", "faulty FC4: flat"} <= texts.keys()
    assert texts["go!"] == pytest.approx(50, abs=0.1)
    assert raw.info["bads"] == ([] if name.lower().endswith("df") else ["FC4"])
    np.testing.assert_allclose(raw.get_data("C3")[0, :1000] * 1e6, RUN.samples[:1000, 2] + 130_000, atol=0.02)


@pytest.mark.slow
def test_trials_of_unknown_class_keep_their_outcomes(tmp_path, cuelock):
    markers = [Marker("go", each.stamp) for each in RUN.markers]
    markers += [Marker(f"was {each.text}", each.stamp + 4) for each in RUN.markers[:6]]
    outcomes = {"left": "was left", "right": "was right"}
    inputs = replace(RUN, markers=markers).live_inputs()
    events = record(tmp_path / "s", inputs, go="go", outcomes=outcomes, intents=True, false_intents=10)
    assert_replays(cuelock, export(tmp_path / "s", tmp_path / "a.fif", Settings()), events)
    texts = api.to_mne(tmp_path / "s").annotations.description.tolist()
    assert [text for text in texts if ":" not in text] == [each.text for each in RUN.markers[:6]] + [
        "783"
    ] * 4
    intents = [f"intent: {each['class']}" for each in events if each["event"] == "intent"]
    assert [text for text in texts if text.startswith("intent")] == intents != []


@pytest.mark.slow
def test_a_spellers_markers_and_selections_are_kept(tmp_path, cuelock):
    run = synthetic.recording(0, 48, classes=("nontarget", "target"), period=0.2, sfreq=125.0)
    flashes = [
        Marker("flash:K,L" if m.text == "target" else f"flash:{at % 5}", m.stamp)
        for at, m in enumerate(run.markers)
    ]
    inputs = replace(run, markers=[Marker("select:K", 1004.0), *flashes]).live_inputs()
    events = record(tmp_path / "s", inputs, paradigm="erp")
    assert_replays(cuelock, export(tmp_path / "s", tmp_path / "a.edf", Settings()), events)
    counts = mne.io.read_raw(tmp_path / "a.edf").annotations.count()
    (item,) = (each["item"] for each in events if each["event"] == "selection")
    assert (counts["select:K"], counts["flash:K,L"], counts[f"selection: {item}"]) == (1, 8, 1)


@pytest.mark.parametrize("name", ["default-own-trials", "erp", "ea-ts-war"])
def test_released_sessions_export(tmp_path, name):
    done = export(ROOT / "tests" / "stored" / "1" / "sessions" / name, tmp_path / "a.edf", Settings())
    assert done.warnings == () and "--revision 1" in done.replay


@pytest.mark.slow
def test_a_file_that_cannot_repeat_the_decisions_says_so(tmp_path):
    inputs = RUN.live_inputs()
    record(tmp_path / "s", [inputs[0], Action("exclude", "C3"), *inputs[1:]])
    with pytest.warns(UserWarning, match="differ by up to.*operator"):
        api.export(tmp_path / "s", tmp_path / "a.fif")


@pytest.mark.slow
def test_nothing_is_overwritten_and_a_data_set_grows(rough, tmp_path):
    (tmp_path / "a.edf").write_text("mine")
    export(rough[0], tmp_path / "bids", Settings())
    for name, message in {
        "a.edf": "exists",
        "bids": "exists",
        ".": "neither empty",
        "a.csv": r"\.fif",
    }.items():
        with pytest.raises(InputError, match=message):
            export(rough[0], tmp_path / name, Settings())
    with pytest.raises(InputError, match="letters and digits"):
        export(rough[0], tmp_path / "bids", Settings(), "../x")
    export(rough[0], tmp_path / "bids", Settings(), "sub-ann")
    assert (tmp_path / "a.edf").read_text() == "mine"
    assert "sub-ann" in (tmp_path / "bids" / "participants.tsv").read_text(encoding="utf-8")


def test_to_mne_gives_what_mne_reads(data):
    path = data / "physionet" / "left_right" / "S001R04.edf"
    ours, theirs = api.to_mne(path, cues={"left": "T1", "right": "T2"}), mne.io.read_raw(path)
    np.testing.assert_allclose(ours.get_data(), theirs.get_data(), atol=1e-12)
    np.testing.assert_allclose(ours.annotations.onset, theirs.annotations.onset, atol=1e-6)
    names = {"T0": "T0", "T1": "left", "T2": "right"}
    assert list(ours.annotations.description) == [names[text] for text in theirs.annotations.description]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_to_mne_takes_every_format(data):
    stated = json.loads((data / "formats" / "expected.json").read_text(encoding="utf-8"))
    for name in (name for name, expected in stated.items() if "refuse" not in expected):
        raw = api.to_mne(data / "formats" / name)
        assert (raw.info["sfreq"], raw.n_times) == (stated[name]["sfreq"], stated[name]["n_samples"]), name
        assert raw.annotations.count().items() >= stated[name].get("events", {}).items(), name


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_to_mne_marks_pauses(stand_ins):
    raw = api.to_mne(path := stand_ins / "pauses.csv")
    np.testing.assert_allclose(raw.get_data("eeg").T * 1e6, eeg(opened(path)))
    assert [each["onset"] for each in raw.annotations if each["description"] == "BAD boundary"] == [
        *range(1, 8)
    ]


@pytest.mark.parametrize("tmin", [-0.5, 0.5])
def test_cut_trials_can_be_cut_again(tmp_path, tmin):
    epochs = RUN.samples[:1200, :2].reshape(4, 300, 2).transpose(0, 2, 1)
    np.savez(
        tmp_path / "a.npz", epochs=epochs, labels=list("abba"), channels=["C3", "C4"], sfreq=100, tmin=tmin
    )
    raw = api.to_mne(tmp_path / "a.npz")
    again = mne.Epochs(raw, tmin=tmin, tmax=tmin + 2.99, baseline=None, reject_by_annotation=False)
    np.testing.assert_allclose(again.get_data(units="uV"), epochs)
    with pytest.raises(InputError, match="covariances"):
        api.to_mne(ROOT / "tests" / "stored" / "1" / "covariances.npz")


def test_the_manuals_example_runs(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(data / "physionet" / "left_right" / "S001R04.edf", "S001R04.edf")
    exec(page("export").split("```")[1].removeprefix("python"), {})
    assert mne.io.read_raw("run.fif", verbose="error").annotations.count() == {
        "T0": 15,
        "left": 8,
        "right": 7,
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["a.fif", "study"])
def test_a_recording_keeps_its_bad_channels_foreign_markers_and_last_marker(tmp_path, name):
    raw = mne.io.RawArray(RUN.samples[:500, :3].T / 1e6, mne.create_info(["C3", "Cz", "C4"], 100, "eeg"))
    raw.set_annotations(mne.Annotations([1, 4.999], 0, ["右", "end"])).info["bads"] = ["Cz"]
    path = export(raw, tmp_path / name, Settings()).path
    again = mne.io.read_raw(path) if name == "a.fif" else read_raw_bids(get_bids_path_from_fname(path))
    assert (again.info["bads"], again.get_channel_types()) == (["Cz"], ["eeg"] * 3)
    np.testing.assert_allclose(again.get_data(), raw.get_data(), rtol=1e-6)
    assert [marker.text for marker in opened(path).markers] == ["右", "end"]
    assert opened(export(path, tmp_path / "a.edf", Settings()).path).layout.channels == ("C3", "C4")


def test_gaps_leave_no_marker_behind(stand_ins, tmp_path):
    path = export(stand_ins / "pauses.csv", tmp_path / "a.fif", Settings()).path
    assert (opened(path).markers, opened(path).n_samples) == ((), 1024)
