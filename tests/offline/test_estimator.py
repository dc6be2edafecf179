"""The default decoder in scikit-learn and in MOABB."""

import pickle
from functools import wraps

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from offline.estimator import CuelockClassifier
from offline.extraction import filter_epochs
from offline.readers import EpochSet
from offline.replay import replay_trials
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic
from tests.conftest import page

ABOUT = {"channels": synthetic.CHANNELS, "sfreq": 125.0}


def person(seed):
    run = synthetic.recording(seed, 16, sfreq=125.0)
    onsets = np.searchsorted(run.stamps, [marker.stamp for marker in run.markers])
    return np.array([run.samples[at : at + 500].T for at in onsets]), np.array([m.text for m in run.markers])


(X, Y), (NEW, NEW_Y) = person(1), person(2)


def test_it_decides_as_the_engine_does_without_labels():
    fitted = CuelockClassifier(**ABOUT, model="starter").fit(X, Y, subjects=["a"] * 16)
    old, new = (
        filter_epochs("a", EpochSet(x, y, synthetic.CHANNELS, 125.0, 0.0), IMAGERY.epoching())
        for x, y in ((X, Y), (NEW, NEW_Y))
    )
    decisions = replay_trials(new, starter_model().with_people([old], own=False), Settings(labels="none"))
    expected = [[each.probabilities[name] for name in fitted.classes_] for each in decisions]
    np.testing.assert_allclose(fitted.predict_proba(NEW), expected, atol=1e-6)


@pytest.mark.parametrize("adapt", [True, False])
def test_it_sees_no_later_trial_and_keeps_nothing(adapt):
    fitted = pickle.loads(pickle.dumps(clone(CuelockClassifier(**ABOUT, adapt=adapt)).fit(X, Y)))
    whole = fitted.predict_proba(NEW)
    np.testing.assert_allclose(fitted.predict_proba(NEW[:5]), whole[:5])
    assert np.allclose(fitted.predict_proba(NEW[5:]), whole[5:]) != adapt


def test_it_learns_from_epochs_in_any_unit_and_from_covariances():
    assert CuelockClassifier(sfreq=125.0).fit(X, Y).score(NEW * 1e-6, NEW_Y) > 0.8
    covariances = np.array([np.cov(each) for each in X])
    assert cross_val_score(CuelockClassifier(), covariances, Y == "left", cv=2).mean() > 0.8


def test_it_takes_its_inputs_in_the_forms_that_mne_and_numpy_give():
    epochs = mne.EpochsArray(X / 1e6, mne.create_info(list(synthetic.CHANNELS), 125, "eeg"), verbose="error")
    arrays = CuelockClassifier(channels=np.array(synthetic.CHANNELS), sfreq=125, classes=np.unique(Y))
    options = {"cv": 2, "scoring": "neg_log_loss", "error_score": "raise"}
    np.testing.assert_allclose(
        cross_val_score(CuelockClassifier(), epochs, Y, **options),
        cross_val_score(arrays, X, Y, **options),
        1e-5,
    )


def test_an_empty_label_is_no_class():
    fitted = CuelockClassifier(**ABOUT).fit(X, np.where(np.arange(16) < 12, Y, ""))
    assert fitted.classes_.tolist() == ["left", "right"]
    assert fitted.score(NEW, NEW_Y) > 0.8


def test_classes_tell_the_starter_what_numbers_mean():
    def fitted(y, classes):
        return CuelockClassifier(**ABOUT, model="starter", classes=classes).fit(X, y)

    named = fitted(np.char.add(Y, "_hand"), None).predict_proba(NEW)
    np.testing.assert_allclose(
        fitted(Y == "left", ("right", "left")).predict_proba(NEW), named[:, ::-1], atol=1e-6
    )
    with pytest.raises(InputError, match="classes="):
        fitted(Y == "left", None)


@pytest.mark.parametrize(
    ("options", "x", "message"),
    [
        ({}, X, "`sfreq`"),
        ({"sfreq": 125, "model": "starter"}, X, "`channels`"),
        (ABOUT, X * np.nan, "finite"),
        (ABOUT, X[:5], "one entry for each"),
        (ABOUT, X[..., :70], "miss the window"),
    ],
)
def test_refusals_name_the_cure(options, x, message):
    with pytest.raises(InputError, match=message):
        CuelockClassifier(**options).fit(x, Y)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """MOABB writes to MNE's settings and data folder."""
    monkeypatch.chdir(tmp_path)
    for variable in ("_MNE_FAKE_HOME_DIR", "MNE_DATA", "MOABB_RESULTS"):
        monkeypatch.setenv(variable, str(tmp_path))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_the_manuals_example_runs(home):
    names = {}
    exec(page("python").split("```py\n")[1].split("```")[0], names)
    assert names["results"]["score"].between(0, 1).tolist() == [True, True]


@pytest.mark.filterwarnings("ignore")  # MOABB's own
@pytest.mark.parametrize(
    ("evaluation", "options", "n_people", "n_first"),
    [
        ("CrossSubjectEvaluation", {}, 2, 0),
        (
            "CrossSubjectEvaluation",
            {"cv_kwargs": {"calibration_size": 0.5, "calibration_labeled": True}},
            2,
            6,
        ),
        ("CrossSessionEvaluation", {"return_epochs": True}, 0, 0),
    ],
)
@pytest.mark.slow
def test_in_moabb(tmp_path, home, monkeypatch, evaluation, options, n_people, n_first):
    from moabb import datasets, evaluations, paradigms

    fits, fit = [], CuelockClassifier.fit

    @wraps(fit)
    def watched(self, X, y, **given):
        fits.append((len(set(given.get("subjects", ()))), len(given.get("X_target_labeled", ()))))
        return fit(self, X, y, **given)

    monkeypatch.setattr(CuelockClassifier, "fit", watched)
    data = datasets.FakeDataset(("left_hand", "right_hand"), 2, 1, 3, seed=0, duration=40, n_events=6)
    about = {} if options.get("return_epochs") else {"channels": ("C3", "Cz", "C4"), "sfreq": 128}
    pipelines = {
        "alone": make_pipeline(CuelockClassifier(**about)),
        "starter": CuelockClassifier(**about, model="starter", classes=("left", "right")),
    }
    paradigm = paradigms.LeftRightImagery()
    results = getattr(evaluations, evaluation)(paradigm, [data], hdf5_path=str(tmp_path), **options).process(
        pipelines
    )
    assert len(results) == 3 * 2 * 2 and results["score"].between(0, 1).all()
    assert set(fits) == {(n_people, n_first)}
