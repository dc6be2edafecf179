from dataclasses import replace

import pytest

from realtime.settings import Settings
from realtime.streams.description import Description
from tests import driving, synthetic
from tests.offline.person.days import flashes, record, renamed, start

SHORT = synthetic.recording(1, 4)


def test_classes_and_markers_are_remembered_but_never_outputs(tmp_path):
    run = renamed(synthetic.recording(1, 4, classes=("right", "feet")), {"right": "1", "feet": "2"})
    use = {"send": "udp://127.0.0.1:9", "keys": {"feet": "up"}, "early": True, "trials": 4, "labels": 2}
    record(tmp_path / "first", 1, run, cues={"right": "1", "feet": "2"}, **use)
    day = start(tmp_path)
    cues = {"right": ("1", "right"), "feet": ("2", "feet")}
    assert day.memory.settings == Settings(person=tmp_path, classes=("right", "feet"), cues=cues)
    assert day.said[0] == "As last time: --classes right,feet --cue right=1 --cue feet=2"
    assert start(tmp_path, classes=("left", "right")).memory.settings.cues == {}


@pytest.mark.slow
def test_a_lone_movement_of_intents_can_be_calibrated_tomorrow(tmp_path):
    record(
        tmp_path / "game", 1, renamed(SHORT, {"left": "x", "right": "1"}), cues={"right": "1"}, intents=True
    )
    assert start(tmp_path).memory.settings.cues == {"right": ("1", "right"), "rest": ("rest",)}


@pytest.mark.slow
def test_a_game_with_one_hand_does_not_change_the_next_calibration(tmp_path):
    record(tmp_path / "game", 2, replace(SHORT, markers=()), classes=("right",), intents=True)
    assert start(tmp_path).memory.settings.classes == ("right", "rest")
    record(tmp_path / "calibration", 1, SHORT)
    assert start(tmp_path).memory.settings.classes is None


@pytest.mark.slow
def test_the_paradigm_is_erp_only_for_someone_who_does_nothing_else(tmp_path):
    record(tmp_path / "speller", 2, flashes(1), paradigm="erp")
    assert start(tmp_path).memory.settings.paradigm == "erp"
    assert start(tmp_path, intents=True).memory.settings.paradigm is None
    record(tmp_path / "imagery", 1, SHORT)
    assert list(start(tmp_path).sizes) == ["imagery"]
    assert list(start(tmp_path, paradigm="erp").sizes) == ["speller"]


@pytest.mark.slow
def test_channel_names_go_only_to_the_stream_that_they_were_given_for(tmp_path):
    record(tmp_path / "first", 1, SHORT, channel_names=synthetic.CHANNELS)
    record(tmp_path / "second", 2, synthetic.recording(2, 4))
    labels = ("F3", "F4", "C5", "C6", "P3", "P4", "O1", "O2")
    same = Description(SHORT.layout.name, "EEG", 8, 250.0, "float32", labels)
    memory = start(tmp_path).memory
    assert memory.lay_out(same).channels == synthetic.CHANNELS
    assert memory.lay_out(replace(same, name="another")).channels == labels
    assert memory.lay_out(replace(same, n_columns=6)).channels == labels[:6]
    assert start(tmp_path, channel_names=labels[::-1]).memory.lay_out(same).channels == labels[::-1]


def test_a_board_is_remembered_until_another_source_is_named(tmp_path):
    board = {"board": "cyton", "board_options": {"serial_port": "COM3"}, "channel_names": synthetic.CHANNELS}
    record(tmp_path / "first", 1, SHORT, **board)
    assert start(tmp_path).memory.settings == Settings(person=tmp_path, **board)
    port = {"board_options": {"serial_port": "COM4"}}
    assert start(tmp_path, **port).memory.settings == Settings(person=tmp_path, **board | port)
    for other in ({"board": "ganglion"}, {"eeg": "amp"}):
        assert start(tmp_path, **other).memory.settings == Settings(person=tmp_path, **other)


@pytest.mark.slow
def test_a_model_is_found_again_from_another_folder_or_said_to_be_gone(tmp_path, monkeypatch):
    driving.model().save(tmp_path / "lab.npz")
    monkeypatch.chdir(tmp_path)
    start(tmp_path / "p01", SHORT, model=(tmp_path / "lab.npz").relative_to(tmp_path))
    monkeypatch.chdir(tmp_path / "p01")
    assert start(tmp_path / "p01").model.people[0].person == "person-0"
    (tmp_path / "lab.npz").unlink()
    day = start(tmp_path / "p01")
    assert ("lab.npz is gone" in day.warned[0], len(day.past)) == (True, 1)
