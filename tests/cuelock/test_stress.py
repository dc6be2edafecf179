"""Faulty names, damaged lines and very large caps end in words, never in a traceback or in silence."""

import json
import shutil
import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pytest

import cuelock as api
from realtime.engine.self_paced.contrasts import read_channels
from realtime.signal.electrodes import positions
from tests import synthetic
from tests.conftest import ROOT
from tests.driving import Fed

SESSION = ROOT / "tests" / "stored" / "1" / "sessions" / "default"
LONG, NOBODY = "x" * 300, "~no-such-user"
LAYOUT = api.Layout("amplifier", 250, ("C3", "Cz", "C4"))


@pytest.mark.lsl
@pytest.mark.parametrize(
    "arguments",
    [
        *(("run", "--no-monitor", flag, LONG) for flag in ("--person", "--session", "--resume", "--headset")),
        *(("run", "--no-monitor", flag, NOBODY) for flag in ("--person", "--headset")),
        *(("replay", SESSION, flag, LONG) for flag in ("--model", "--config", "--csv")),
        *(("replay", SESSION, "--pipeline", f"{name}/lab.py:mine") for name in (LONG, NOBODY)),
        *((command, LONG) for command in ("replay", "report", "inspect", "evaluate", "play")),
        ("report", SESSION, "-o", f"{LONG}.html"),
        ("export", SESSION, "-o", f"{LONG}.edf"),
    ],
    ids=lambda arguments: " ".join(str(each)[-14:] for each in arguments),
)
def test_a_path_that_cannot_be_is_refused_in_words(cuelock, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, errors = cuelock(*arguments)
    assert status == 2
    assert "x" * 50 in errors or "not known here" in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [LONG, NOBODY], ids=["long", "nobody"])
def test_so_it_is_from_python_and_in_a_config(name, tmp_path):
    (config := tmp_path / "run.toml").write_text(f'person = "{name}"', encoding="utf-8")
    for given in ({"person": name}, {"config": config}):
        with pytest.raises(api.InputError, match=r"Choose another|not known here"):
            api.start(layout=LAYOUT, **given)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda line: line[:40] + b"\n", "is damaged, first at line"),
        (lambda line: b"\xff" + line, "is damaged, first at line"),
        (lambda line: line.replace(b"decision", b"decisiom"), "lacks trial 3"),
        (lambda line: b"", "lacks trial 3"),
    ],
)
def test_a_damaged_line_of_events_is_named_by_all_that_read_it(spoil, fault, tmp_path):
    session = shutil.copytree(SESSION, tmp_path / "ada" / "2025-01-01")
    lines = (session / "events.jsonl").read_bytes().splitlines(keepends=True)
    third = [at for at, line in enumerate(lines) if json.loads(line)["event"] == "decision"][2]
    lines[third] = spoil(lines[third])
    (session / "events.jsonl").write_bytes(b"".join(lines))
    for folder in (session, session.parent):
        assert api.report(folder).read_text(encoding="utf-8").count(fault) == 1
    assert fault in str(api.inspect(session))
    with pytest.warns(UserWarning, match=fault):
        api.to_mne(session)
    assert api.replay(session).decisions == api.replay(SESSION).decisions


def test_a_torn_last_line_and_blank_lines_are_no_damage(tmp_path):
    session = shutil.copytree(SESSION, tmp_path / "monday")
    text = (session / "events.jsonl").read_bytes().replace(b"\n", b"\r\n\r\n")
    (session / "events.jsonl").write_bytes(b"\xef\xbb\xbf" + text[:-20])
    assert "events.jsonl" not in str(api.inspect(session))


def spelt(**texts):
    run = synthetic.recording(1, 8, sfreq=100.0)
    markers = [replace(each, text=texts.get(f"m{at}", each.text)) for at, each in enumerate(run.markers)]
    return replace(run, markers=tuple(markers))


def test_each_misspelt_live_cue_is_named_once():
    fed = Fed(spelt(m2="left.", m3="left.", m5="'right'").live_inputs(100))
    assert [each.split(" is no cue")[0] for each in fed.warnings] == [
        "The marker 'left.'",
        "The marker \"'right'\"",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("cut", [False, True])
def test_a_single_misspelt_cue_in_a_file_is_named(cut):
    run = spelt(m5="left.")
    source = mne.io.RawArray(run.samples.T / 1e6, mne.create_info(list(run.layout.columns), 100, "eeg"))
    source.set_annotations(
        mne.Annotations(
            [each.stamp - run.stamps[0] for each in run.markers], 0, [m.text for m in run.markers]
        )
    )
    source = mne.Epochs(source, tmin=-1, tmax=4, baseline=None, preload=True) if cut else source
    outcome = api.replay(source)
    assert len(outcome.decisions) == 7
    assert ["'left.' is no cue, though it is nearly 'left'" in each for each in outcome.warnings] == [True]
    with pytest.warns(UserWarning, match=r"ada: .*'left\.'.* nearly"):
        api.pretrain({"ada": source})


def test_intents_read_every_channel_of_a_cap_or_the_best_of_a_larger_one():
    names = list(positions())
    assert read_channels(names[:64], 64).tolist() == read_channels(["E"] * 64, 64).tolist() == [*range(64)]
    read = {names[at] for at in read_channels(names, 64)}
    assert len(read) == 64
    assert {"C3", "C4", "CP3", "FC4"} <= read
    assert not read & {"Fpz", "Oz"}
    assert set(np.diff(read_channels([f"E{at}" for at in range(256)], 64))) <= {4, 5}


@pytest.mark.slow
def test_intents_work_on_128_channels_without_a_matrix_of_all_their_features():
    channels = tuple(dict.fromkeys([*synthetic.CHANNELS, *list(positions())[::2]]))[:128]
    run = synthetic.recording(0, 2, channels=channels, sfreq=100.0, first=14.0)
    engine = api.Engine(None, api.Settings(intents=True, channels=channels), display=True)
    tracemalloc.start()
    try:
        events = [event for item in run.live_inputs(100) for event in engine.feed(item)]
        largest = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(next(each for each in events if isinstance(each, api.Started)).used) == 128
    assert any(isinstance(each, api.Evidence) and each.value is not None for each in events)
    assert largest < 8 * (128 * 129 // 2) ** 2


@pytest.mark.slow
@pytest.mark.parametrize(("first", "shared"), [("C5", "none of these 8"), ("C3", "1 of these 8")])
def test_another_headset_still_gives_intents_and_says_what_is_shared(first, shared):
    old, new = ("C3", "C4", "Cz", "FC3", "FC4", "CP3"), (first, "C6", "C1", "C2", "P3", "P4", "F3", "F4")
    yesterday = api.Engine("starter")
    for item in synthetic.recording(0, 6, channels=old, sfreq=100.0).live_inputs(100):
        yesterday.feed(item)
    run = synthetic.recording(1, 3, channels=new, sfreq=100.0, first=20.0)

    def events(model, kind):
        engine = api.Engine(model, api.Settings(intents=True), display=True)
        return [each for item in run.live_inputs(100) for each in engine.feed(item) if isinstance(each, kind)]

    evidence = events(yesterday.adapted_model(), api.Evidence)
    assert np.isfinite(evidence[-1].value)
    assert (evidence == events("starter", api.Evidence)) == (first == "C5")
    assert [shared in each.message for each in events(yesterday.adapted_model(), api.Notice)] == [True]
