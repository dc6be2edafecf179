"""The JSON of `inspect`, `streams` and `evaluate`. A field may be added, but keeps its name and type."""

import json
from contextlib import closing
from pathlib import Path

import pytest

import cuelock
from realtime.streams.outlets import MarkerOutlet
from tests import synthetic
from tests.conftest import ROOT

STORED = ROOT / "tests" / "stored" / "1"


def records():
    for name in ("model.npz", "covariances.npz", "epochs.npz", "session", "session/recording.xdf"):
        yield f"inspect {name}", cuelock.inspect(STORED / name)
    with closing(MarkerOutlet("pinned")):
        yield "streams", next(each for each in cuelock.streams() if each["name"] == "pinned")
    people = {each.person: each for each in synthetic.people(3, 24)}
    for protocol, labels in (("online", 4), ("offline", None), ("calibration", 4)):
        study = {"protocol": protocol, "labels": labels, "repeats": 2, "pipelines": ["csp-lda", "ea-csp-lda"]}
        for record in cuelock.evaluate(people, jobs=1, **study).records():
            yield f"evaluate {protocol} {record['event']}", record


def fields():
    plain = json.loads(json.dumps(dict(records())))
    return {name: {key: type(value).__name__ for key, value in each.items()} for name, each in plain.items()}


@pytest.mark.lsl
@pytest.mark.slow
def test_no_field_is_lost_or_changed():
    pinned, found = json.loads(Path(__file__).with_name("fields.json").read_text(encoding="utf-8")), fields()
    assert {name: {key: found[name].get(key) for key in keys} for name, keys in pinned.items()} == pinned
