"""Small decoders, as users might write them."""

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from tests import driving, synthetic

RUN = synthetic.recording(0, 8, start=0.0)


def log_power(trials):
    square = trials.shape[1] == trials.shape[2]
    return np.log(np.einsum("ncc->nc", trials) if square else np.mean(trials**2, axis=2) + 1e-9)


def on_power(classifier=None):
    return make_pipeline(
        FunctionTransformer(log_power), LogisticRegression() if classifier is None else classifier
    )


class Spy(ClassifierMixin, BaseEstimator):
    """All its clones write in one log. `answer` gives the probabilities of a trial."""

    log, answer = [], None

    def fit(self, X, y, sample_weight=None):
        self.classes_ = np.unique(y)
        self.log.append(("fit", X, y, sample_weight))
        return self

    def predict_proba(self, X):
        self.log.append(("predict", X))
        return Spy.answer(X) if Spy.answer else np.tile([0.25, 0.75], (len(X), 1))

    @classmethod
    def calls(cls, kind):
        return [each[1:] for each in cls.log if each[0] == kind]


def replay(pipeline, run=RUN, **options):
    import cuelock

    return cuelock.replay(run.as_recording(), pipeline=pipeline, **{"model": driving.model()} | options)


def odds(outcome):
    assert outcome.decisions
    return np.array([list(decision.probabilities.values()) for decision in outcome.decisions])
