import json
import shutil

import pytest

import cuelock
from offline.resuming import resume
from offline.sessions import open_session
from realtime.decoders.bayes.constants import BayesConstants
from realtime.live.session import folder
from realtime.revisions import LATEST
from tests.conftest import ROOT

OLD = ROOT / "tests" / "stored" / "1" / "sessions" / "default-own-trials"


def test_a_constant_keeps_the_value_that_it_had_in_each_revision(monkeypatch):
    until = {1: {"BayesConstants": {"doubt": 1.0}}, 3: {"BayesConstants": {"doubt": 3.0, "blur": 3.0}}}
    monkeypatch.setattr("realtime.revisions._UNTIL", until)
    monkeypatch.setattr("realtime.revisions.LATEST", 4)
    found = [(k.doubt, k.blur) for k in map(BayesConstants.of, (1, 2, 3, 4))]
    assert found == [(1, 3), (3, 3), (3, 3), (BayesConstants.doubt, BayesConstants.blur)]


def test_a_new_session_names_the_latest_revision(tmp_path):
    folder.create(tmp_path / "new", cuelock.Settings(), None)
    assert open_session(tmp_path / "new").settings.revision == LATEST


def test_a_session_that_names_none_has_the_first_and_resumes_with_its_decoder():
    engine, settings = resume(open_session(OLD), cuelock.Settings())
    assert engine.revision == 1 and settings.revision is None
    with pytest.raises(cuelock.InputError, match="--revision differs"):
        resume(open_session(OLD), cuelock.Settings(revision=2))


def test_a_session_of_a_later_revision_asks_for_an_upgrade(tmp_path):
    header = shutil.copytree(OLD, tmp_path / "later") / "session.json"
    record = json.loads(header.read_text(encoding="utf-8"))
    record["settings"]["revision"] = LATEST + 1
    header.write_text(json.dumps(record), encoding="utf-8")
    with pytest.raises(cuelock.InputError, match="upgrade cuelock"):
        cuelock.replay(tmp_path / "later")
