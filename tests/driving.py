"""Steps an engine by hand."""

from functools import cache

import numpy as np

from realtime.engine.engine import Engine
from realtime.events import Decision, Notice, Skipped
from realtime.model.model import Model
from realtime.paradigms import PARADIGMS
from realtime.settings import Settings
from tests import synthetic


@cache
def model(paradigm="mi"):
    epoching = PARADIGMS[paradigm].epoching()
    people = synthetic.people(4, 24 if paradigm == "mi" else 240, epoching=epoching)
    return Model.from_people(people, PARADIGMS[paradigm].pipeline, {})


class Fed:
    """What came out of an engine that was fed `inputs`."""

    def __init__(self, inputs, *, paradigm="mi", control=False, display=False, **settings):
        self.engine = Engine(model(paradigm), Settings(**settings), control=control, display=display)
        self.events = [event for item in inputs for event in self.engine.feed(item)]

    decisions = property(lambda self: self.of(Decision))
    skipped = property(lambda self: self.of(Skipped))
    warnings = property(lambda self: [event.message for event in self.of(Notice)])
    predictions = property(lambda self: [decision.prediction for decision in self.decisions])
    probabilities = property(lambda self: np.array([list(d.probabilities.values()) for d in self.decisions]))

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def assert_same(first, second, tolerance=1e-9):
    assert first.decisions
    assert [(d.trial, d.label) for d in first.decisions] == [(d.trial, d.label) for d in second.decisions]
    np.testing.assert_allclose(first.probabilities, second.probabilities, atol=tolerance, rtol=0)
