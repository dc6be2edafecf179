"""Every exported estimator behaves as scikit-learn's do."""

import inspect
import pickle

import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import parametrize_with_checks

from cuelock import InputError, estimators
from cuelock.estimators import (
    CSP,
    JDA,
    JGSA,
    KNN,
    LDA,
    SA,
    WAR,
    BatchPipeline,
    CuelockClassifier,
    EuclideanAlignment,
    TangentSpace,
    frame_covariances,
)

QUICK = {"UTFE": {"alphas": (0.5,)}, "TDDR": {"alphas": (0.5,)}, "SDA": {"alphas": (0.5,)}}
QUICK["SGRM"] = {"n_iter": 20}
KINDS = [kind for kind in map(vars(estimators).get, estimators.__all__) if inspect.isclass(kind)]
EVERY = [kind(**QUICK.get(kind.__name__, {})) for kind in KINDS] + [WAR("rbf")]
EVERY += map(BatchPipeline, ["ea-ts-war", "own-csp-lda"])
ON_VECTORS = [each for each in EVERY if get_tags(each).input_tags.two_d_array]
ON_COVARIANCES = [each for each in EVERY if each not in ON_VECTORS]
WITH_TARGET = [each for each in EVERY if "is_target" in inspect.signature(each.fit).parameters]

Y, NEW = np.arange(36) % 3, np.arange(36) >= 24
EPOCHS = np.random.default_rng(0).normal(size=(36, 4, 60)) * (1 + np.eye(4)[Y, :, None])
COVARIANCES = 100 * EPOCHS @ EPOCHS.mT / 60
VECTORS = TangentSpace().fit_transform(COVARIANCES)


def trials(estimator):
    return (VECTORS if get_tags(estimator).input_tags.two_d_array else COVARIANCES).copy()


def answer(estimator, X):
    return estimator.predict_proba(X) if is_classifier(estimator) else estimator.transform(X)


@pytest.mark.slow
@parametrize_with_checks(ON_VECTORS)
def test_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips
    check(estimator)


@pytest.mark.parametrize("template", EVERY, ids=repr)
def test_the_contract(template):
    estimator, X, y = clone(template).set_params(**template.get_params()), trials(template), Y.copy()
    X.flags.writeable = y.flags.writeable = False
    with pytest.raises(NotFittedError):
        answer(estimator, X)
    assert estimator.fit(X, y) is estimator
    assert estimator.get_params() == template.get_params()
    told = [each.name.split(", ") for each in NumpyDocString(type(template).__doc__)["Attributes"]]
    assert told and all(hasattr(estimator, name) for names in told for name in names)

    result = answer(estimator, X)
    np.testing.assert_allclose(answer(pickle.loads(pickle.dumps(estimator)), X[:1].tolist()), result[:1])
    np.testing.assert_allclose(answer(estimator.fit(X[:9] * 2, y[:9]).fit(X, y), X), result)
    if is_classifier(estimator):
        np.testing.assert_allclose(result.sum(axis=1), 1)
        np.testing.assert_array_equal(estimator.predict(X), result.argmax(axis=1))
    else:
        np.testing.assert_allclose(clone(template).fit_transform(X, y), result)

    after = [] if is_classifier(estimator) else [CSP(), LDA()] if result.ndim == 3 else [LDA()]
    assert cross_val_score(make_pipeline(template, *after), X, y, cv=2, error_score="raise").mean() > 0.9


@pytest.mark.parametrize("template", EVERY, ids=repr)
@pytest.mark.parametrize("spellings", [(["a", "b"], [0, 1], [-1, 1]), (["a", "b", "c"], [-1, 0, 1])], ids=str)
def test_the_spelling_of_the_labels_changes_nothing(template, spellings):
    kept = len(spellings[0]) > Y
    X, answers = trials(template)[kept], []
    for names in spellings:
        fitted = clone(template).fit(X, np.take(names, Y[kept]))
        assert getattr(fitted, "classes_", np.array(names)).tolist() == names
        answers.append(answer(fitted, X))
        np.testing.assert_allclose(answers[-1], answers[0])


@pytest.mark.parametrize("template", WITH_TARGET, ids=repr)
def test_each_way_to_leave_target_trials_unlabelled_is_the_same(template):
    X, hidden = trials(template), np.arange(36) >= 30
    text, numbers = np.where(hidden, "", np.take(["a", "b", "c"], Y)), np.where(hidden, -1, Y)
    mixed = np.where(hidden, "", (Y - 1).astype(object))  # here -1 is a class
    first, *others = (answer(clone(template).fit(X, y, is_target=NEW), X) for y in (text, numbers, mixed))
    for other in others:
        np.testing.assert_allclose(other, first)


@pytest.mark.parametrize("template", WITH_TARGET, ids=repr)
def test_one_persons_trials_alone_are_learned_or_refused(template):
    try:
        fitted = clone(template).fit(trials(template), Y, is_target=np.ones(36, dtype=bool))
    except InputError as error:
        assert "is_target" in str(error)
    else:
        assert not is_classifier(fitted) or fitted.score(trials(template), Y) > 0.9


@pytest.mark.parametrize("template", ON_COVARIANCES, ids=repr)
def test_what_is_no_stack_of_covariances_is_refused(template):
    fitted, holed = clone(template).fit(COVARIANCES, Y), COVARIANCES.copy()
    holed[3, 1, 1] = np.nan
    for X in (holed, VECTORS, EPOCHS, EPOCHS[..., :4], COVARIANCES[:0]):
        for use in (lambda X: clone(template).fit(X, Y), lambda X: answer(fitted, X)):
            with pytest.raises(InputError, match=r"NaN|shape|`sfreq`"):
                use(X)
    with pytest.raises(InputError, match=r"expecting 4|other channels"):
        answer(fitted, COVARIANCES[:, :3, :3])


@pytest.mark.parametrize(
    ("estimator", "given", "message"),
    [
        (LDA(), {"y": np.where(NEW, -1, Y - 1), "is_target": NEW}, "also a class"),
        (LDA(), {"is_target": np.arange(36)}, "no mask"),
        (LDA(), {"sample_weight": -np.ones(36)}, "0 or more"),
        (LDA(shrinkage=2), {}, "shrinkage"),
        (CSP(n_filters=0), {}, "n_filters"),
        (CSP(), {"y": Y[:5]}, "one label for each"),
        (EuclideanAlignment(forgetting=-1), {}, "forgetting"),
        (CuelockClassifier(), {"y": Y + 0.5}, "continuous"),
        (CuelockClassifier(), {"X_target_labeled": COVARIANCES, "y_target_labeled": Y + 5}, "y's classes"),
        (JDA(LDA()), {}, "classifier"),
        (JDA(), {"y": np.where(NEW, "", Y.astype(str))}, "is_target"),
        (JDA(), {"groups": Y[:5]}, "groups"),
        (BatchPipeline(), {"rest": COVARIANCES[:5]}, "rest"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(estimator, given, message):
    with pytest.raises(InputError, match=message):
        clone(estimator).fit(**{"X": trials(estimator), "y": Y} | given)


@pytest.mark.parametrize("kind", [JGSA, SA])
def test_the_next_step_of_a_pipeline_gets_each_domain_by_its_own_map(kind):
    X, y, name = VECTORS + NEW[:, None], np.where(NEW, "", Y.astype(str)), kind.__name__.lower()
    steps = make_pipeline(kind(KNN()), KNN()).fit(X, y, **{f"{name}__is_target": NEW, "knn__is_target": NEW})
    np.testing.assert_allclose(steps[1].points_, steps[0].classifier_.points_)


def test_frames_take_integers_and_refuse_other_shapes_and_nan():
    channels, counts = ["C3", "Cz", "C4", "Pz"], (1000 * EPOCHS).astype(np.int16)
    np.testing.assert_allclose(*(frame_covariances(each, channels, 60) for each in (counts, counts * 1.0)))
    for epochs in (EPOCHS[0], EPOCHS[:, :3], EPOCHS * np.nan):
        with pytest.raises(InputError, match=r"shape|NaN"):
            frame_covariances(epochs, channels, 60)


@pytest.mark.parametrize(
    "name", ["CORAL", "GFK", "JDA", "JGSA", "KMDA", "MEDA", "MEKT", "SA", "SDA", "TCA", "TDDR", "UTFE"]
)
def test_transform_takes_its_released_keyword(name):
    estimator = getattr(estimators, name)(**QUICK.get(name, {}))
    fitted = estimator.fit(X := trials(estimator), Y, is_target=NEW)
    np.testing.assert_array_equal(fitted.transform(trials=X), fitted.transform(X))
    with pytest.raises(InputError, match="one array"):
        fitted.transform(X, trials=X)
