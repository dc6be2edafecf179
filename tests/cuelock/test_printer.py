"""What the terminal tells a person."""

from dataclasses import replace
from typing import get_args, get_type_hints

import pytest

from cuelock.console.printer import Printer
from realtime.events import Acted, Started, Summary
from realtime.inputs import Action

STARTED = Started("amp", 250.0, ("C3",), ("C3",), ("left", "right"), "mi", "csp-lda", (8, 30), (0.5, 3.5))
NOTHING = Summary(0, 0, None, None)


@pytest.mark.parametrize(
    ("false_intents", "summary", "text"),
    [
        (None, NOTHING, "0 of 0 trials decided."),
        (2.0, NOTHING, "No intent came."),
        (2.0, replace(NOTHING, intents=8), "8 intents."),
        (2.0, replace(NOTHING, trials=2, decided=2, intents=1), "2 of 2 trials decided. 1 intent."),
    ],
)
def test_the_summary_counts_what_the_run_was_for(capsys, false_intents, summary, text):
    printer = Printer(json=False)
    printer(replace(STARTED, false_intents=false_intents))
    printer(summary)
    assert capsys.readouterr().out == f"{text}\n"


@pytest.mark.parametrize("kind", get_args(get_type_hints(Action)["kind"]))
def test_each_action_is_told_in_a_sentence(capsys, kind):
    Printer(json=False)(Acted(1.0, kind, "C3"))
    told = capsys.readouterr().err
    assert told.endswith(".\n") and "reference" not in told
    assert ("C3" in told) == (kind in ("exclude", "include"))
