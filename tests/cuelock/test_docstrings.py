"""All that is exported has numpydoc that agrees with it, and examples that run."""

import doctest
import inspect
import shutil
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import cuelock
from cuelock import estimators
from realtime import events
from tests.conftest import ROOT
from tests.cuelock.test_interface import MEMBERS

FAULTS = {"GL06", "GL07", "GL08", "SS01", "SS03", "PR01", "PR02", "PR07", "PR10", "RT01", "RT03"}
RECORDS = ("Connected", "Disconnected", "RunEnded", "Chunk", "Marker", "Action", "DecoderSnapshot")
PUBLIC = MEMBERS | {"Event": ["record", "json"], "LiveRun": [n for n in vars(cuelock.LiveRun) if n[0] != "_"]}
METHODS = [
    f"{kind}.{name}"
    for kind, names in PUBLIC.items()
    for name in names
    if inspect.isfunction(getattr(getattr(cuelock, kind), name, None))
]
VERBS = ("fit", "partial_fit", "fit_transform", "transform", "predict", "predict_proba", "decision_function")


def faults(name):
    return [text for code, text in validate(f"cuelock.{name}")["errors"] if code in FAULTS]


@pytest.mark.parametrize("name", cuelock.__all__)
def test_each_export_is_documented(name):
    thing = getattr(cuelock, name)
    doc = NumpyDocString(inspect.getdoc(thing))
    is_event = isinstance(thing, type) and cuelock.Event in thing.__mro__[1:]
    assert doc["Examples"] or is_event or name in RECORDS
    if not is_dataclass(thing):
        assert faults(name) == []
        return
    told = {each for entry in (*doc["Parameters"], *doc["Attributes"]) for each in entry.name.split(", ")}
    own = {each.name for each in fields(thing)}
    assert own & set(MEMBERS.get(name, own)) <= told <= own | {"name"}


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_documented(name):
    assert faults(name) == []


def test_every_event_that_a_caller_can_get_is_exported():
    def kinds(base):
        return {base}.union(*map(kinds, base.__subclasses__()))

    names = {kind.__name__ for kind in kinds(events.Event) if kind.__module__.startswith("realtime")}
    assert "Verdict" in names
    assert names - set(cuelock.__all__) <= {"Parting"}  # which only a window gets


@pytest.mark.lsl
def test_the_examples_run(data, tmp_path, monkeypatch):
    for path in data.glob("physionet/left_right/S00[124]R04.edf"):
        shutil.copyfile(path, tmp_path / path.name)
    shutil.copytree(ROOT / "tests" / "stored" / "1" / "session", tmp_path / "monday")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for name in cuelock.__all__:
        text = inspect.getdoc(getattr(cuelock, name))
        runner.run(doctest.DocTestParser().get_doctest(text, {"cuelock": cuelock, "np": np}, name, None, 0))
    assert runner.failures == 0 and runner.tries > 20


@pytest.mark.parametrize("name", estimators.__all__)
def test_each_estimator_is_documented_and_its_example_runs(name):
    thing = getattr(estimators, name)
    assert faults(f"estimators.{name}") == []
    for method in VERBS:
        if hasattr(thing, method) and not getattr(thing, method).__module__.startswith("sklearn"):
            assert faults(f"estimators.{name}.{method}") == []
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {name: thing, "np": np}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
