"""Any scikit-learn classifier is a decoder."""

import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import fractional_matrix_power
from scipy.signal import butter, iirnotch, resample_poly, sosfilt, tf2sos
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression, SGDClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import LinearSVC

import cuelock
from cuelock import Custom, InputError
from tests import driving, synthetic
from tests.cuelock.custom.estimators import RUN, Spy, odds, on_power, replay

pytestmark = pytest.mark.slow

FLASHES = {"classes": ("nontarget", "target"), "period": 0.2, "start": 0.0}
OTHERS = {name: synthetic.recording(seed, 16).as_recording() for seed, name in enumerate("abc", 100)}


@cache
def with_epochs():
    return cuelock.pretrain(OTHERS, keep="epochs")


def pushed(run=RUN, **options):
    with cuelock.start(layout=run.layout, **{"model": with_epochs()} | options) as live:
        for marker in run.markers:
            live.mark(marker.text, marker.stamp)
        live.push(run.samples)
    return live


def test_on_physionet_it_is_what_one_would_write_by_hand(data):
    import mne

    cues, folder = {"left": "T1", "right": "T2"}, data / "physionet" / "left_right"
    people = {
        path.name[:4]: sorted(folder.glob(f"{path.name[:4]}R*")) for path in sorted(folder.glob("*R04.edf"))
    }
    channels = cuelock.load_trials(people["S001"][0], cues=cues).channels
    sos = butter(4, (8, 30), "bandpass", fs=160, output="sos")

    def by_hand(paths):
        for raw in (mne.io.read_raw(path, verbose="error") for path in paths):
            mne.datasets.eegbci.standardize(raw)
            eeg = sosfilt(sos, raw.get_data(channels, units="uV"))
            for note in (note for note in raw.annotations if note["description"] != "T0"):
                trial = eeg[:, round(160 * note["onset"]) :][:, 80:560]
                yield trial @ trial.T / 480, note["description"]

    def whiten(mean, covariances):
        root = fractional_matrix_power(mean, -0.5).real
        return root @ covariances @ root

    trials = {name: [*map(np.array, zip(*by_hand(paths), strict=True))] for name, paths in people.items()}
    pipeline, expected = make_pipeline(TangentSpace(), LogisticRegression()), []
    for name, (covariances, labels) in trials.items():
        X, y = zip(
            *((whiten(c.mean(axis=0), c), y) for other, (c, y) in trials.items() if other != name),
            strict=True,
        )
        causal = [whiten(covariances[: at + 1].mean(axis=0), each) for at, each in enumerate(covariances)]
        expected.append(pipeline.fit(np.concatenate(X), np.concatenate(y)).score(np.array(causal), labels))
    results = cuelock.evaluate(people, cues=cues, labels="none", pipelines={"mine": pipeline}, jobs=1)
    assert np.mean(expected) > 0.62
    assert results["python:mine"].accuracy == pytest.approx(np.mean(expected), abs=0.01)


def test_it_is_fitted_on_aligned_people_and_refitted_only_after_each_decision():
    outcome = replay(Spy(), labels=5)
    assert [kind for kind, *_ in Spy.log] == ["fit", *["predict", "fit"] * 5, *["predict"] * 3]
    (source, _, weights), *_, (_, labels, _) = Spy.calls("fit")
    for person in np.split(source, 4):
        np.testing.assert_allclose(person.mean(axis=0), np.eye(8), atol=1e-9)
    assert weights is None
    assert sorted(labels[96:]) == sorted(
        ("left", "right").index(each.label) for each in outcome.decisions[:5]
    )


def test_refits_can_be_thinned_out_and_the_person_s_trials_count_for_more():
    many = driving.model().with_people(synthetic.people(4, 24) * 4, own=False)
    replay(make_pipeline(FunctionTransformer(), Spy()), model=many, refit_every=3)
    assert [len(labels) for _, labels, _ in Spy.calls("fit")] == [480, 483, 486]
    np.testing.assert_allclose(Spy.calls("fit")[-1][2], [1] * 480 + [2.4] * 6)


def test_partial_fit_gets_each_new_trial_once():
    class Incremental(Spy):
        def partial_fit(self, X, y, classes=None):
            self.log.append(("partial", y, classes))

    outcome = replay(make_pipeline(FunctionTransformer(), Incremental()), refit_every=2)
    assert len(Spy.calls("fit")) == 1
    told = np.reshape([("left", "right").index(each.label) for each in outcome.decisions], (4, 2))
    assert [sorted(labels) for labels, _ in Spy.calls("partial")] == np.sort(told).tolist()


@pytest.mark.parametrize(
    "pipeline",
    [
        on_power(RandomForestClassifier(10)),
        on_power(SGDClassifier()),
        on_power(LinearSVC()),
        Custom(on_power(LinearDiscriminantAnalysis()), takes="epochs"),
    ],
    ids=["random", "partial_fit", "decision_function", "epochs"],
)
def test_live_equals_replay_and_drives_the_control_signal(pipeline, tmp_path):
    live = pushed(pipeline=pipeline, session=tmp_path)
    assert live.stop().summary.accuracy >= 0.75
    assert live.stop() == replay(pipeline, model=with_epochs()) == cuelock.replay(tmp_path, pipeline=pipeline)
    control = [event for event in live.poll() if isinstance(event, cuelock.Control)]
    leaning = [
        min(control, key=lambda event: abs(event.time - cue.stamp - 3.8)).probabilities[cue.text]
        for cue in RUN.markers
    ]
    assert np.mean(leaning) > 0.65


def test_epochs_of_an_average_reference_have_full_rank():
    referenced = replace(RUN, samples=RUN.samples - RUN.samples.mean(axis=1, keepdims=True))
    replay(Custom(Spy(), "epochs"), referenced, model=with_epochs())
    assert all(np.linalg.svdvals(X).min() > 1 for (X,) in Spy.calls("predict"))


def test_three_classes_by_their_scores():
    classes = ("left", "right", "feet")
    model = cuelock.Model.from_people(synthetic.people(3, 24, classes=classes), "csp-lda")
    assert (
        replay(
            on_power(LinearSVC()), synthetic.recording(0, 12, classes=classes), model=model
        ).summary.accuracy
        > 0.8
    )


@pytest.mark.parametrize("takes", ["covariances", "epochs"])
def test_the_starter_s_class_means_serve_and_it_says_so(takes):
    outcome = replay(Custom(on_power(), takes=takes), model=None, labels="none")
    assert outcome.summary.accuracy >= 0.75
    assert "cuelock pretrain" in outcome.warnings[0]


def test_with_no_model_of_its_classes_it_learns_from_the_person():
    outcome = replay(on_power(), synthetic.recording(0, 16, classes=("feet", "tongue")))
    assert "first fitted after 2 labelled trials" in outcome.warnings[0]
    assert (odds(outcome)[:4] == 0.5).all()
    assert np.mean([each.prediction == each.label for each in outcome.decisions[6:]]) >= 0.8


@pytest.mark.parametrize(
    "pipeline",
    [
        make_pipeline(TangentSpace(), LogisticRegression()),
        Custom(
            make_pipeline(FunctionTransformer(lambda X: X.reshape(len(X), -1)), LogisticRegression(C=0.01)),
            "epochs",
        ),
    ],
    ids=["covariances", "epochs"],
)
def test_erp_finds_the_rare_targets(pipeline):
    summary = replay(pipeline, synthetic.recording(0, 130, **FLASHES), model=driving.model("erp")).summary
    assert summary.auc > 0.9 and summary.balanced_accuracy > 0.8


def test_a_speller_selects_with_it():
    run = synthetic.recording(0, 60, **FLASHES)
    others = iter("BCDEF" * 10)
    flashes = [
        replace(each, text=f"flash:{'A' if each.text == 'target' else next(others)}") for each in run.markers
    ]
    run = replace(run, markers=(cuelock.Marker("select", 4.0), *flashes))
    (selection,) = replay(
        make_pipeline(TangentSpace(), LogisticRegression()), run, model=driving.model("erp")
    ).selections
    assert selection.item == "A"


def test_epochs_are_the_filtered_eeg_at_128_hz():
    trials = cuelock.load_trials({"me": RUN.as_recording()}, aligned=False)
    notches = [tf2sos(*iirnotch(hum, 15, 250)) for hum in (50, 60)]
    sos = np.vstack([butter(4, (8, 30), "bandpass", fs=250, output="sos"), *notches])
    eeg = resample_poly(sosfilt(sos, RUN.samples, axis=0), 64, 125).T[
        [RUN.layout.columns.index(n) for n in trials.channels]
    ]
    expected = np.array([eeg[:, round(128 * (each.stamp + 0.5)) :][:, :384] for each in RUN.markers])
    assert np.abs(trials.epochs - expected).max() < 0.02 * np.abs(expected).max()
    assert trials.labels.tolist() == [each.text for each in RUN.markers]


@pytest.mark.parametrize("takes", ["covariances", "epochs"])
def test_load_trials_gives_what_a_decoder_is_fitted_on(takes, tmp_path):
    with_epochs().save(tmp_path / "model.npz")
    replay(Custom(Spy(), takes), model=tmp_path / "model.npz", labels="none")
    trials = cuelock.load_trials(OTHERS, model=with_epochs())
    np.testing.assert_allclose(Spy.calls("fit")[0][0], getattr(trials, takes), atol=1e-9)


def test_a_model_that_keeps_epochs_serves_the_built_in_decoder_as_before():
    assert replay(None, model=with_epochs()) == replay(None, model=cuelock.pretrain(OTHERS))


@pytest.mark.parametrize("takes", ["covariances", "epochs"])
@pytest.mark.parametrize("numbered", [False, True])
def test_a_fitted_one_keeps_its_fit_its_classes_and_its_channels(takes, numbered):
    trials = cuelock.load_trials(OTHERS)
    labels = np.unique(trials.labels, return_inverse=True)[1] if numbered else trials.labels
    fitted = on_power().fit(getattr(trials, takes), labels)
    weights, custom = fitted[-1].coef_.copy(), Custom(fitted, takes, fitted=True, channels=trials.channels)
    outcome = replay(custom, classes=["right", "left"])  # neither order is the one that it was trained in
    assert outcome.summary.accuracy == 1 and (fitted[-1].coef_ == weights).all()
    assert any("0=left, 1=right" in warning for warning in outcome.warnings) == numbered
    dead = replace(RUN, samples=RUN.samples * (np.array(RUN.layout.columns) != "Pz"))
    assert {(each.left_out, each.prediction == each.label) for each in replay(custom, dead).decisions} == {
        (("Pz",), True)
    }
    with pytest.raises(InputError, match=r"needs .*Pz.*--channels"):
        replay(custom, channels=["C3", "C4"])
    with pytest.raises(InputError, match="--classes"):
        replay(
            custom,
            synthetic.recording(0, 3, classes=("left", "right", "feet")),
            classes=["left", "right", "feet"],
        )


def test_a_person_is_remembered_with_their_epochs(tmp_path):
    custom = Custom(Spy(), takes="epochs")
    _, second = (
        pushed(pipeline=custom, person=tmp_path),
        pushed(pipeline=custom, person=tmp_path, labels="none"),
    )
    live, _, _ = Spy.calls("fit")[-1]
    assert live.shape == (48 + 8, 8, 384)
    cuelock.replay(second.session, pipeline=custom)
    np.testing.assert_array_equal(Spy.calls("fit")[-1][0], live)


def failing(X):
    raise KeyError("my own slip")


@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (failing, 'in failing\n    raise KeyError("my own slip")'),
        (lambda X: np.full((1, 2), np.nan), "predict_proba gave [nan nan]"),
        (lambda X: np.ones(1), "the shape (1,)"),
        (lambda X: np.ones((1, 3)), "the shape (1, 3)"),
    ],
)
def test_a_failure_is_shown_once_and_costs_only_its_trials(answer, told, tmp_path):
    Spy.answer = lambda X: answer(X) if len(Spy.calls("predict")) in (2, 5) else np.array([[0.5, 0.5]])
    outcome = pushed(pipeline=Spy(), session=tmp_path, control=False).stop()
    (warning,) = outcome.warnings
    assert told in warning and "realtime" not in warning
    assert ([each.trial for each in outcome.skipped], len(outcome.decisions)) == ([2, 5], 6)
    assert cuelock.replay(tmp_path, pipeline="csp-lda").summary.decided == 8


def test_one_that_cannot_be_fitted_decides_nothing_and_one_that_needs_more_trials_recovers():
    outcome = replay(LogisticRegression())  # it takes vectors, not matrices
    assert not outcome.decisions and "dim 3" in outcome.skipped[-1].reason
    assert sum("Traceback" in warning for warning in outcome.warnings) == 1
    outcome = replay(
        on_power(KNeighborsClassifier(7)), synthetic.recording(0, 12, classes=("feet", "tongue"))
    )
    assert [each.trial for each in outcome.skipped] == [5, 6, 7] and outcome.summary.decided == 9


def test_a_slow_fit_is_warned_of_and_loses_no_eeg():
    class Slow(Spy):
        def fit(self, X, y):
            time.sleep(0.6)
            return super().fit(X, y)

    run = synthetic.recording(0, 4, period=1.0, start=0.0)
    outcome = pushed(run, pipeline=Slow(), control=False).stop()
    assert sum("--refit-every" in warning for warning in outcome.warnings) == 1
    assert (outcome.summary.decided, outcome.summary.lost_samples) == (4, 0)


def test_early_decisions_and_intents_say_how_far_they_go():
    assert min(each.elapsed for each in replay(on_power(), early=True).decisions) < 3.5
    assert "Intents are cuelock's own" in replay(on_power(), intents=True).warnings[0]


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (
            lambda: cuelock.start(layout=RUN.layout, pipeline=Custom(Spy(), "epochs"), early=True),
            "--early cannot",
        ),
        (lambda: replay(Custom(Spy(), "epochs")), "pretrain --keep epochs"),
        (lambda: replay(TangentSpace()), "is no classifier"),
        (lambda: replay(on_power(LinearRegression())), "regressor"),
        (lambda: Custom(Spy(), takes="raw"), '"covariances" or "epochs"'),
        (lambda: cuelock.pretrain(OTHERS, pipeline=Spy()), "never code"),
    ],
)
def test_what_cannot_work_is_refused_at_the_start(call, cure):
    with pytest.raises(InputError, match=cure):
        call()
