import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from offline.report.page import write_report
from realtime.events import Decision, Intent, Outlook, Started
from tests.offline.report.reading import Page

STORED = Path(__file__).parents[2] / "stored" / "1" / "sessions"
STARTED = Started("amp", 250.0, ("C3", "C4"), ("C3", "C4"), ("a", "b"), "mi", "csp-lda", (8, 30), (0.5, 3.5))


def scored(hits, classes=("a", "b")):
    """40 trials."""
    labels = [(classes[at % 2], classes[(at + (at >= hits)) % 2]) for at in range(40)]
    odds = dict.fromkeys(classes, 0.5)
    return [
        replace(STARTED, classes=classes),
        *(Decision(at, 5.0 * at, *each, odds) for at, each in enumerate(labels, 1)),
    ]


def add(path, day, events):
    shutil.copytree(STORED / "default", path)
    header = json.loads((path / "session.json").read_text())
    (path / "session.json").write_text(json.dumps(header | {"started": f"2026-03-{day}:00+01:00"}))
    (path / "events.jsonl").write_text("".join(f"{event.json()}\n" for event in events))


@pytest.mark.slow
def test_a_persons_page_lists_each_session_by_time_and_names_the_damaged(tmp_path, cuelock):
    add(tmp_path / "z", "01T09:00", [*scored(20), Outlook(20, 0.2, 0.1, 2.0, "Practise.")])
    add(tmp_path / "y", "02T09:00", scored(30, ("<script>", "$x$")))
    add(tmp_path / "x", "03T09:00", [*scored(36), Outlook(20, 0.8, 0.0, 2.0, "Should work.")])
    add(tmp_path / "w", "03T18:30", [replace(STARTED, false_intents=2.0), Intent(9.0, "a", 0.9)])
    add(tmp_path / "torn", "04T09:00", [])
    assert cuelock("report", tmp_path)[0] == 0
    page = Page(tmp_path / "report.html")
    for words in (
        "4 sessions on 3 days, with 120 labelled trials",
        "90% on a / b Session 3, against 50% in session 1: clearly better.",
        "1 2026-03-01 09:00 z a / b 40 50%",
        "2 2026-03-02 09:00 y $x$ / <script> 40 75%",
        "4 2026-03-03 18:30 w a / b 0 – – 1 intent",
        "Should work.",
        "cuelock report",
        "torn is skipped",
    ):
        assert words in page.text
    assert ("script" in page.tags, len(page.links)) == (False, 2)


@pytest.mark.parametrize(("hits", "words"), [(33, "luck could explain"), (18, "clearly worse")])
def test_progress_is_claimed_only_beyond_luck(tmp_path, hits, words):
    add(tmp_path / "first", "01T09:00", scored(30))
    add(tmp_path / "second", "02T09:00", scored(hits))
    assert words in Page(write_report(tmp_path)).text


def test_a_mistyped_folder_is_said_not_to_exist(tmp_path, cuelock):
    status, _, errors = cuelock("report", tmp_path / "adda")
    assert (status, "There is no folder" in errors) == (2, True)


@pytest.mark.slow
def test_the_first_releases_sessions_have_both_pages(tmp_path):
    session = shutil.copytree(STORED / "resumed", tmp_path / "resumed")
    assert "2 sessions" in Page(write_report(tmp_path)).text
    assert "Rhythms" in Page(write_report(session)).text
