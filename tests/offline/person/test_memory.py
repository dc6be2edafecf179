import errno
import os
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from offline.extraction import extract_trials
from offline.person import cache
from offline.person.folder import reserve
from offline.person.memory import PersonMemory
from offline.resuming import restore
from offline.sessions import open_session
from realtime.events import Decision
from realtime.inputs import Marker
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import driving, synthetic
from tests.offline.person.days import flashes, record, start

STORED = Path(__file__).parents[2] / "stored" / "1" / "sessions"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def replayed(path):
    session = open_session(path)
    engine = restore(session)
    return [event for item in session.inputs() for event in engine.feed(item) if isinstance(event, Decision)]


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    person = tmp_path_factory.mktemp("person")
    record(person / "first", 1)
    record(person / "second", 2)
    return person


@pytest.fixture
def person(two_days, tmp_path):
    return shutil.copytree(two_days, tmp_path / "p01")


@pytest.mark.slow
def test_the_second_day_starts_from_the_first_and_replays_on_its_own(tmp_path):
    person, runs = tmp_path / "new" / "p01", [synthetic.recording(seed, 8) for seed in (1, 2)]
    first = start(person, runs[0])
    before = contents(person)
    second = start(person, runs[1])
    assert (first.sizes, second.sizes, second.warned) == ({}, {first.path.name: 8}, [])
    assert sorted(person.iterdir()) == [first.path, second.path]
    assert before.items() <= contents(person).items()

    (kept,) = second.past
    direct = extract_trials("", [runs[0].as_recording()], Settings(), starter_model().epoching).pick(
        kept.channels
    )
    np.testing.assert_array_equal(kept.labels, direct.labels)
    np.testing.assert_allclose(kept.data, direct.data, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(kept.rest, direct.rest, rtol=1e-6, atol=1e-6)

    assert second.decisions[0] != start(tmp_path / "stranger", runs[1]).decisions[0]
    moved = shutil.move(second.path, tmp_path / "moved")
    shutil.rmtree(person)
    assert replayed(moved) == second.decisions


def test_names_sort_and_never_collide_even_if_the_clock_goes_back(tmp_path):
    times = [datetime(2026, 10, 25, 2, 59, 59)] * 2 + [datetime(2026, 10, 25, 2, 5), datetime(2026, 11, 1)]
    assert [reserve(tmp_path, now).name for now in times] == [
        "2026-10-25_02-59-59", "2026-10-25_03-00-00", "2026-10-25_03-00-01", "2026-11-01_00-00-00",
    ]  # fmt: skip


@pytest.mark.slow
def test_a_cache_is_used_after_a_copy_and_made_again_after_damage(person, tmp_path, monkeypatch):
    expected = start(person).past
    copy = shutil.copytree(person, tmp_path / "copy", copy_function=shutil.copyfile)
    with monkeypatch.context() as patched:
        patched.setattr(cache, "extract_trials", None)
        assert start(copy).sizes == {"first": 8, "second": 8}
    whole = (person / "first" / cache.CACHE).read_bytes()
    middle, other = len(whole) // 2, (person / "second" / cache.CACHE).read_bytes()
    for damaged in (b"", whole[:middle], whole[:middle] + bytes(64) + whole[middle + 64 :], other):
        (person / "first" / cache.CACHE).write_bytes(damaged)
        again = start(person)
        np.testing.assert_array_equal(again.past[0].data, expected[0].data)
        assert again.warned == []


@pytest.mark.slow
def test_a_renamed_session_goes_by_its_new_name(person):
    start(person)
    (person / "first").rename(person / "monday")
    assert list(start(person).sizes) == ["monday", "second"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("session.json", b"{"),
        ("session.json", None),
        ("recording.xdf", b"junk"),
        ("recording.xdf", b"XDF:junk"),
        ("recording.xdf", None),
    ],
)
def test_a_damaged_session_is_named_and_skipped(person, name, content):
    start(person)
    path = person / "first" / name
    path.unlink() if content is None else path.write_bytes(content)
    day = start(person)
    assert day.sizes == {"second": 8}
    assert [str(person / "first") in each and "skipped" in each for each in day.warned] == [True]


@pytest.mark.parametrize("name", ["events.jsonl", "model.npz"])
def test_only_the_recording_is_needed(person, name):
    (person / "first" / name).write_bytes(b"\xff junk")
    assert start(person).sizes == {"first": 8, "second": 8}


@pytest.mark.slow
def test_a_recording_that_is_cut_off_gives_what_it_has_and_says_so_each_time(person):
    recording = person / "first" / "recording.xdf"
    recording.write_bytes(recording.read_bytes() + b"\x04\xff\xff")
    for day in (start(person), start(person)):
        assert (day.sizes["first"], [str(recording) in each for each in day.warned]) == (8, [True])


@pytest.mark.slow
def test_stray_files_copies_and_unlabelled_sessions_change_nothing(person):
    (person / "notes.txt").write_text("itchy cap")
    (person / "broken.edf").write_bytes(b"0")
    (person / "photos").mkdir()
    shutil.copytree(person / "first", person / "first - Copy")
    record(person / "game", 3, replace(synthetic.recording(3, 2), markers=()), intents=True)
    day = start(person)
    assert (list(day.sizes.values()), day.warned) == ([8, 8], [])
    assert day.said == ["Starting from 16 trials of 2 earlier sessions."]


@pytest.mark.slow
def test_the_sessions_of_the_first_release_count(tmp_path):
    for name in ("resumed", "erp"):
        shutil.copytree(STORED / name, tmp_path / name)
    day = start(tmp_path, synthetic.recording(1, 4))
    labelled = [
        sum(event["event"] == "decision" and not event["artefact"] for event in each.events())
        for each in open_session(STORED / "resumed").history
    ]
    assert (list(day.sizes.values()), day.warned) == (labelled, [])
    assert replayed(day.path) == day.decisions


@pytest.mark.slow
def test_outcomes_label_trials(tmp_path):
    run = synthetic.recording(1, 8)
    markers = [each for m in run.markers for each in (Marker("go", m.stamp), Marker(m.text[0], m.stamp + 4))]
    record(
        tmp_path / "game",
        1,
        replace(run, markers=tuple(markers[:-1])),
        go="go",
        outcomes={"left": "l", "right": "r"},
    )
    assert start(tmp_path).past[0].labels.tolist() == [each.text for each in run.markers[:-1]]


@pytest.mark.slow
def test_copy_spelling_labels_flashes_and_a_new_headset_still_works(tmp_path):
    run = flashes(1)
    lit = [replace(each, text="flash:K" if each.text == "target" else "flash:B") for each in run.markers]
    start(tmp_path, replace(run, markers=(Marker("select:K", lit[0].stamp - 1), *lit)), paradigm="erp")
    day = start(tmp_path, flashes(2, channels=("O1", "O2", "Oz", "P7")))
    assert day.past[0].labels.tolist() == [each.text for each in run.markers]
    assert len(day.decisions) == 60
    assert all(np.isfinite(each.probabilities["target"]) for each in day.decisions)
    assert replayed(day.path) == day.decisions


@pytest.mark.slow
@pytest.mark.parametrize("channels", [("C3", "Cz", "C4"), ("C5", "C1", "C2", "C6", "CCP3h", "CCP4h")])
def test_another_montage_and_rate_work_with_intents(person, channels):
    changed = start(person, synthetic.recording(3, 4, channels=channels, sfreq=125.0), intents=True)
    assert len(changed.decisions) == 4
    assert all(np.isfinite(each.probabilities["left"]) for each in changed.decisions)
    assert len(start(person).past[-1].channels) == len(channels)


@pytest.mark.slow
def test_other_classes_are_left_out_and_a_lone_movement_gets_its_rest(person):
    record(
        person / "third", 3, synthetic.recording(3, 8, classes=("right", "feet")), classes=("right", "feet")
    )
    usual = start(person, classes=("left", "right"))
    assert (list(usual.sizes), usual.model.classes) == (["first", "second"], ("left", "right"))
    lone = start(person, classes=("right",), intents=True)
    assert [each.labels.tolist() for each in lone.past] == [["rest", "right"] * 4] * 3
    np.testing.assert_array_equal(lone.past[0].data[::2], usual.past[0].rest[usual.past[0].labels == "right"])
    assert "starts afresh" in start(person, paradigm="erp").warned[0]


@pytest.mark.slow
def test_a_demo_never_teaches_a_real_run(person):
    demo = start(person, synthetic.recording(3, 4), eeg="cuelock-demo-1")
    real = start(person)
    assert list(real.sizes) == ["first", "second"]
    assert demo.path.name in real.said[0]
    assert demo.path.name in start(person, eeg="cuelock-demo-2").sizes


@pytest.mark.slow
def test_old_sessions_shrink_to_class_means(person, monkeypatch):
    whole = start(person).past
    monkeypatch.setattr(type(IMAGERY), "remembered", 6)
    old, new = start(person).past
    assert (len(old), old.trials_per_row, len(new)) == (2, 4, 6)
    np.testing.assert_allclose(old.data[0], whole[0].data[whole[0].labels == "left"].mean(axis=0))


@pytest.mark.slow
def test_another_model_takes_the_starters_place_and_holds_no_session_twice(person, tmp_path):
    driving.model().with_people(start(person).past[:1]).save(tmp_path / "mine.npz")
    day = start(person, model=tmp_path / "mine.npz")
    assert [each.person for each in day.model.people] == [
        *(f"person-{n}" for n in range(4)),
        "first",
        "second",
    ]


@pytest.mark.parametrize(
    ("within", "options", "cure"),
    [
        ("", {"session": Path("x")}, "Leave out --session"),
        ("", {"resume": Path("x")}, "Use --resume while"),
        ("first", {}, "is one session"),
        ("first/session.json/x", {}, "is a file"),
    ],
)
def test_what_makes_no_sense_is_refused(two_days, within, options, cure):
    with pytest.raises(InputError, match=cure):
        PersonMemory(Settings(person=two_days / within), say=print, warn=print, **options)


def test_a_read_only_folder_is_refused_before_the_run(two_days, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: not mode & os.W_OK)
    with pytest.raises(InputError, match="read-only"):
        start(two_days)


@pytest.mark.slow
def test_a_full_disk_stops_neither_remembering_nor_decoding(person, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "mkdir", full)
    day = start(person)
    assert (len(day.past), day.memory.new_session()) == (2, None)
    assert "nothing is recorded" in day.warned[0]


def test_a_run_that_never_began_leaves_no_folder(tmp_path):
    memory = start(tmp_path).memory
    memory.new_session()
    memory.close()
    assert not list(tmp_path.iterdir())
