import shutil
from dataclasses import replace

import numpy as np
import pytest

from offline.people import group_by_person, load_people
from offline.sessions import open_session
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic
from tests.offline.person.days import flashes, record, renamed

pytestmark = pytest.mark.slow

FIRST, SECOND = "2026-03-01_10-00-00", "2026-03-02_10-00-00"


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    root = tmp_path_factory.mktemp("chain")
    first = record(root / "z", 1)
    second = record(root / "y", 2, resumes=first)
    return first, second, record(root / "x", 3, resumes=second)


def test_a_resumed_session_is_one_person_with_each_day_once(chain):
    last = chain[-1]
    assert group_by_person([last]) == {"x": [last / "earlier/1", last / "earlier/2", last]}
    assert open_session(last / "earlier/2").started.startswith("2026-03-02")
    assert list(group_by_person([last.parent]).values()) == [list(chain)]


def test_sessions_that_nothing_ties_together_stay_different_people(tmp_path):
    first, second = record(tmp_path / "p01", 1), record(tmp_path / "p02", 2)
    assert group_by_person([tmp_path]) == {"p01": [first], "p02": [second]}


def test_a_folder_is_one_person_however_it_is_given(tmp_path, monkeypatch):
    person = tmp_path / "study" / "p.01"
    days = [record(person / "zzz", 1), record(person / SECOND, 2), record(person / "aaa", 3)]
    other = record(tmp_path / "study" / "p02" / FIRST, 4)
    shutil.copytree(days[1], person / "copy" / "inside")
    shutil.copy(days[0] / "recording.xdf", person / "exported.xdf")
    assert group_by_person([person]) == group_by_person(days[::-1]) == {"p.01": days}
    assert group_by_person([tmp_path]) == {"p.01": days, "p02": [other]}
    monkeypatch.chdir(person)
    assert list(group_by_person(["."])) == ["p.01"]


def test_two_folders_of_one_name_are_two_people(tmp_path):
    record(tmp_path / "a" / "p01" / FIRST, 1)
    record(tmp_path / "b" / "p01" / FIRST, 2)
    assert len(group_by_person([tmp_path])) == 2


def test_renamed_sessions_are_known_by_the_folder_that_they_recorded_to(tmp_path):
    days = [record(tmp_path / "p01" / f"day{day}", day, person=tmp_path / "p01") for day in (1, 2)]
    assert group_by_person([tmp_path / "p01"]) == {"p01": days}


def test_damage_and_demos_are_named_and_left_out(tmp_path):
    good, bad = record(tmp_path / FIRST, 1), record(tmp_path / SECOND, 2)
    record(tmp_path / "trying", 3, eeg="cuelock-demo-1")
    (bad / "session.json").unlink()
    warned = []
    assert group_by_person([tmp_path], warn=warned.append) == {tmp_path.name: [good]}
    assert [SECOND in warned[0], "trying" in warned[1]] == [True, True]
    shutil.rmtree(good)
    shutil.rmtree(tmp_path / "trying")
    with pytest.raises(InputError, match=SECOND):
        group_by_person([tmp_path])


def test_a_session_whose_markers_were_no_cues_stays_since_cue_may_name_them(tmp_path):
    days = [record(tmp_path / FIRST, 1)]
    days.append(record(tmp_path / SECOND, 2, renamed(synthetic.recording(2, 4), {"left": "a", "right": "b"})))
    assert group_by_person([tmp_path]) == {tmp_path.name: days}


def test_each_day_is_cut_by_its_own_markers_and_montage(tmp_path):
    runs = [
        synthetic.recording(1, 8),
        synthetic.recording(4, 6, channels=synthetic.CHANNELS[:6], sfreq=125.0),
    ]
    record(
        tmp_path / FIRST, 1, renamed(runs[0], {"left": "1", "right": "2"}), cues={"left": "1", "right": "2"}
    )
    record(tmp_path / "no-labels", 2, replace(synthetic.recording(2, 2), markers=()), intents=True)
    record(tmp_path / "speller", 3, flashes(3), paradigm="erp")
    record(
        tmp_path / "last", 4, renamed(runs[1], {"left": "2", "right": "1"}), cues={"left": "2", "right": "1"}
    )
    warned = []
    (trials,) = load_people([tmp_path], Settings(), synthetic.MI, warn=warned.append)
    assert trials.labels.tolist() == [marker.text for run in runs for marker in run.markers]
    assert trials.runs.tolist() == [0] * 8 + [2] * 6
    np.testing.assert_array_equal(trials.good.sum(axis=1), [8] * 8 + [6] * 6)
    assert (warned[0], "--paradigm erp" in warned[1]) == (
        "Sessions with no cues are left out: no-labels.",
        True,
    )
