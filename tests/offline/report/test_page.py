import json
import re
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score, confusion_matrix, mutual_info_score

from offline.report.facts import Spell, gather
from offline.report.page import write_report
from realtime.engine.engine import Engine
from realtime.events import Decision, Intent, Labelled, Latency, Outlook, Quality, Selection, Started
from realtime.inputs import Action, Chunk
from realtime.live.session import folder
from realtime.live.session.recorder import Recorder
from realtime.methods.information import mutual_information, wolpaw_bits
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import driving, synthetic
from tests.offline.person.days import record
from tests.offline.report.reading import Page

STARTED = Started("amp", 250.0, ("C3", "C4"), ("C3", "C4"), ("a", "b"), "mi", "csp-lda", (8, 30), (0.5, 3.5))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """24 trials. CP4 is flat for 30 of the 129 s, the fifth trial's EEG is lost, and the operator pauses."""
    path, run = tmp_path_factory.mktemp("report") / "monday", synthetic.recording(1, 24)
    run.samples[60 * 250 : 90 * 250, 6] = 0
    settings = Settings(forgetting=0.01)
    engine = Engine(driving.model(), settings)
    folder.create(path, settings, engine.model, [])
    recorder, decisions = Recorder(path, time.monotonic), []
    *inputs, end = run.live_inputs(50)
    for item in (*inputs, Action("pause"), end):
        if isinstance(item, Chunk) and 1026 <= item.stamps[0] < 1029:
            continue
        recorder.add(item)
        for event in engine.feed(item):
            recorder.add(event)
            if isinstance(event, Decision):
                decisions.append(event)
                recorder.add(Latency(event.trial, float(len(decisions))))
    recorder.add(engine.summary())
    recorder.close()
    return path, decisions


@pytest.fixture
def session(recorded, tmp_path):
    return shutil.copytree(recorded[0], tmp_path / "copy")


def rewrite(session, events):
    (session / "events.jsonl").write_text("".join(f"{event.json()}\n" for event in events))


def test_the_page_holds_the_sessions_figures(recorded, cli):
    path, decisions = recorded
    result = cli("report", path, "--json")
    assert json.loads(result.stdout) == {"event": "report", "path": str(path / "report.html")}
    page = Page(path / "report.html")

    labels, predictions = zip(*((each.label, each.prediction) for each in decisions), strict=True)
    matrix = confusion_matrix(labels, predictions)
    low, high = binomtest(int(matrix.trace()), 23).proportion_ci(method="wilson")
    for words in (
        "23 of 24 trials decided in 2:09 minutes",
        f"Accuracy {matrix.trace() / 23:.1%} 95%: {low:.0%} to {high:.0%}",
        f"Cohen's kappa {cohen_kappa_score(labels, predictions):.2f}",
        f"Information transfer {12 * wolpaw_bits(matrix.trace() / matrix.sum(), len(matrix)):.1f} bit/min",
        f"left {matrix[0, 0]} {matrix[0, 1]}",
        "Ready Clearly above chance, and accurate enough. It was first ready",
        "median 12.00 ms",
        "Learning was paused.",
        "Lost samples: 750 (2.3%)",
        "forgetting 0.01",
    ):
        assert words in page.text
    assert re.search(r"Reason 5 0:25 (left|right) [\d.]+ s of its EEG were lost", page.text)
    assert re.search(r"2\d\.\d% flat CP4", page.text)
    assert len(page.links) == 6
    assert all(link.startswith("data:image/png") for link in page.links)


@pytest.mark.slow
def test_names_stay_text(session, tmp_path):
    name, other = "<script>alert(1)</script>", r"$\nonsense$ <img src=x>"
    started = replace(STARTED, stream=name, classes=(name, other), channels=(other, "C4"), used=(other,))
    decision = Decision(1, 0.0, name, other, {name: 0.4, other: 0.6}, artefact=name)
    rewrite(session, [started, Quality(1.0, {other: name}), decision])
    page = Page(write_report(session, tmp_path / "elsewhere" / "page.html"))
    assert name in page.text
    assert other in page.text
    assert "script" not in page.tags
    assert "x" not in page.links


@pytest.mark.slow
def test_only_trials_with_a_label_or_an_outcome_are_scored(session):
    def go(trial, prediction):
        return Decision(trial, 5.0 * trial, None, prediction, {"a": 0.5, "b": 0.5}, marker="go")

    def outcome(trial, label, prediction):
        return Labelled(trial, label, prediction, {"a": 0.5, "b": 0.5})

    rewrite(session, [STARTED, go(1, "a"), go(2, "b"), go(3, "b")])
    text = Page(write_report(session)).text
    assert ["3 of 3 trials" in text, "No score" in text, "b 2, a 1." in text] == [True] * 3
    assert not re.search("Accuracy|None|Still learning", text)

    rewrite(
        session, [STARTED, go(1, "a"), outcome(1, "a", "a"), go(2, "b"), go(3, "b"), outcome(3, "a", "b")]
    )
    text = Page(write_report(session)).text
    assert ["Accuracy 50.0%" in text, "the 2 trials that have" in text, "as: b 1." in text] == [True] * 3


@pytest.mark.slow
def test_a_session_without_cues_tells_of_its_intents_and_the_last_outlook(session):
    intents = [Intent(10.0 * at, name, 0.9) for at, name in enumerate("aba", 1)]
    outlooks = [Outlook(10, 0.1, 0.1, 2.0, "Practise."), Outlook(11, 0.8, 0.0, 1.0, "Should work <well>.")]
    rewrite(session, [replace(STARTED, false_intents=1.5), *intents, *outlooks])
    text = Page(write_report(session)).text
    for words in (
        "2:06 minutes without cues",
        "3 intents, or 1.4 a minute",
        "a 2, b 1.",
        "1.5 false",
        "<well>",
    ):
        assert words in text
    assert not re.search("Practise|Accuracy|Still learning", text)


@pytest.mark.slow
def test_selections_are_listed_and_the_known_ones_scored(session):
    made = [("K", 30, "K"), ("<b>", 50, "L"), ("M", 40, None), (None, 0, None)]
    selections = [Selection(60.0, item, 0.9, flashes, wanted) for item, flashes, wanted in made]
    rewrite(session, [replace(STARTED, paradigm="erp"), *selections])
    text = Page(write_report(session)).text
    for words in ("4 made, in 30 flashes", "Correct: 1 of the 2", "1:00 <b> L ✗ 50 90%", "nothing"):
        assert words in text


@pytest.mark.slow
def test_early_decisions_give_their_mean_time_and_rate(tmp_path):
    path = record(tmp_path / "early", 1, synthetic.recording(1, 2), early=True)
    trials = enumerate([("a", 1.5), ("b", 2.5)], 1)
    hits = [Decision(at, 6.0 * at, name, name, {"a": 0.5, "b": 0.5}, elapsed=s) for at, (name, s) in trials]
    rewrite(path, [STARTED, *hits])
    text = Page(write_report(path)).text
    for words in ("transfer 10.0 bit/min", "Decided after 2.00 s", "While decoding 30.0 bit/min"):
        assert words in text


@pytest.mark.slow
def test_a_session_that_was_killed_before_any_decision_has_a_page(session):
    (session / "events.jsonl").write_text(f'{STARTED.json()}\n{{"event": "later"}}\n{{"event": "deci')
    text = Page(write_report(session)).text
    assert "0 of 0 trials" in text
    assert "did not end cleanly" in text


@pytest.mark.parametrize(
    ("events", "output", "cure"),
    [
        ("", None, "before any EEG came"),
        (f'{STARTED.json()}\n{{"event": "decision"}}\n', None, "is damaged"),
        (STARTED.json(), "events.jsonl", "ends in .html"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(session, events, output, cure):
    (session / "events.jsonl").write_text(events)
    (session / "report.html").unlink(missing_ok=True)
    with pytest.raises(InputError, match=cure):
        write_report(session, output and session / output)
    assert (session / "events.jsonl").read_text() == events
    assert not (session / "report.html").exists()


def test_a_folder_that_is_no_session_exits_2(cli, tmp_path):
    result = cli("report", tmp_path)
    assert (result.returncode, "--session" in result.stderr, "Traceback" in result.stderr) == (2, True, False)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), max_size=40))
def test_mutual_information_agrees_with_scikit_learn(pairs):
    labels, predictions = zip(*pairs, (0, 0), (1, 2), strict=True)
    matrix = confusion_matrix(labels, predictions)
    assert mutual_information(matrix) == pytest.approx(mutual_info_score(labels, predictions) / np.log(2))


def test_wolpaws_bits_are_the_mutual_information_of_even_errors_and_nothing_below_chance():
    even = np.full((4, 4), 1) + 6 * np.eye(4, dtype=int)
    assert wolpaw_bits(even.trace() / even.sum(), len(even)) == pytest.approx(mutual_information(even))
    assert wolpaw_bits(1, 4) == 2
    assert wolpaw_bits(0.1, 2) == 0


def test_never_finding_a_target_transfers_nothing():
    flashes = [Decision(at, at / 5, "b" if at % 8 else "a", "b", {"a": 0, "b": 1}) for at in range(80)]
    facts = gather(event.record() for event in [replace(STARTED, paradigm="erp"), *flashes])
    assert (facts.judge.score.accuracy, facts.paradigm.bits_per_trial(facts.judge.score.confusion)) == (
        0.875,
        pytest.approx(0),
    )


def test_a_spell_ends_when_its_reason_changes_or_the_session_does():
    changes = [
        Quality(1, {"C3": "flat"}),
        Quality(2, {"C3": "flat", "C4": "NaN"}),
        Quality(4, {"C4": "flat"}),
    ]
    assert gather(event.record() for event in [STARTED, *changes]).spells(9) == [
        Spell("C3", "flat", 1, 4), Spell("C4", "NaN", 2, 4), Spell("C4", "flat", 4, 9),
    ]  # fmt: skip
