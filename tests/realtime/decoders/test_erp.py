import pickle
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.spatialfilters import Xdawn
from sklearn.decomposition import PCA
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import LinearSVC

from realtime.decoders.erp.batch import Flashes, augmented, make_learner
from realtime.decoders.erp.constants import ERPConstants
from realtime.decoders.erp.delay import DelayedResponse
from realtime.decoders.erp.epochs import SHRINKAGE
from realtime.decoders.erp.lda import autocovariance
from realtime.decoders.erp.scores import ScoreModel
from realtime.methods.spd import covariances, shrink
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.paradigms import build_decoder
from realtime.paradigms.erp import ERP
from realtime.paradigms.erp.decoders import source_people
from realtime.support.errors import InputError
from tests import synthetic

CLASSES = ("nontarget", "target")


@cache
def people():
    return synthetic.people(3, 180, epoching=ERP.default_epoching, period=0.5)


def build(pipeline="ea-lda", source=None, classes=CLASSES, **options):
    source = people()[1:] if source is None else source
    return build_decoder(
        pipeline,
        Model.from_people(source, pipeline) if source else None,
        channels=synthetic.CHANNELS,
        classes=classes,
        epoching=ERP.default_epoching,
        **options,
    )


def run(decoder, epochs, labels=None):
    """The probability of a target at each flash, before its label is given."""
    chances = []
    for at, epoch in enumerate(epochs):
        chances.append(decoder.decide(epoch)[decoder.classes.index("target")])
        decoder.adapt(epoch, None if labels is None else labels[at])
    return np.array(chances)


def auc(chances, start=60):
    return roc_auc_score(people()[0].labels[start:] == "target", chances[start:])


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ERP.pipelines)
def test_a_source_decodes_without_labels(pipeline):
    assert auc(run(build(pipeline), people()[0].data)) > 0.8


@pytest.mark.parametrize("pipeline", ["ea-lda", "ea-xdawn-svm", "ra-mdrm"])
def test_without_a_source_it_learns_from_labels_and_says_so(pipeline):
    person, decoder = people()[0], build(pipeline, [])
    assert "your own labelled flashes" in decoder.notes[0]
    chances = run(decoder, person.data, person.labels)
    assert chances[0] == pytest.approx(0.5)
    assert auc(chances, 70) > 0.75
    assert run(build(pipeline, []), person.data[:20]) == pytest.approx(0.5)


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["ea-lda", "ea-xdawn-svm", "ra-mdrm"])
def test_a_singular_montage_and_a_silent_epoch_give_probabilities(pipeline):
    def spoil(epochs):
        epochs = epochs - epochs.mean(axis=1, keepdims=True)
        return epochs * (np.arange(8) != 3)[:, None]

    source = [replace(person, data=spoil(person.data)) for person in people()[1:]]
    decoder, epochs = build(pipeline, source), spoil(people()[0].data)
    assert auc(run(decoder, epochs, people()[0].labels)) > 0.7  # the average holds half the response
    assert decoder.decide(0 * epochs[0]).sum() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["ea-lda", "ea-svm", "ra-mdrm"])
def test_what_labels_taught_outlasts_a_new_reference(pipeline):
    person, decoder = people()[0], build(pipeline, [])
    run(decoder, person.data[:120], person.labels)
    decoder.reset_reference()
    chances = run(decoder, 30 * person.data)
    assert auc(chances, 120) > 0.75


@pytest.mark.slow
def test_the_default_minds_neither_the_unit_nor_the_order_of_classes():
    person = people()[0]
    expected = run(build(), person.data, person.labels)
    np.testing.assert_allclose(run(build(), person.data * 1e-3, person.labels), expected, atol=1e-8)
    np.testing.assert_allclose(
        run(build(classes=CLASSES[::-1]), person.data, person.labels), expected, atol=1e-8
    )


@pytest.mark.slow
def test_one_huge_epoch_barely_moves_later_decisions():
    person = people()[0]
    spoilt = person.data.copy()
    spoilt[np.flatnonzero(person.labels == "target")[8], 0] *= 100
    clean, after = (run(build(), epochs, person.labels)[70:] for epochs in (person.data, spoilt))
    assert np.abs(clean - after).mean() < 0.02


@pytest.mark.slow
def test_forgetting_follows_a_change_of_gain():
    person = people()[0]
    epochs = person.data.copy()
    epochs[60:, 1::2] *= 20
    fixed, following = (run(build(forgetting=rate), epochs) for rate in (0.0, 0.1))
    assert auc(following, 90) > auc(fixed, 90)


@pytest.mark.slow
def test_an_earlier_session_counts_for_more_than_a_stranger():
    person = people()[0]
    strangers = [replace(Source.of(other), data=-other.data) for other in people()[1:]]
    earlier = Source.of(person.take(slice(90)))
    as_own, as_stranger = (
        auc(run(build(source=[*strangers, replace(earlier, own=own)]), person.data), 90)
        for own in (True, False)
    )
    assert as_own > as_stranger + 0.1


@pytest.mark.parametrize("pipeline", ["ea-lda", "ea-svm"])
def test_insight_is_the_running_average_of_each_class(pipeline):
    person, decoder = people()[0].take(slice(30)), build(pipeline, [])
    assert not decoder.snapshot().averages
    run(decoder, person.data, person.labels)
    averages = decoder.snapshot().averages
    for name in CLASSES:
        np.testing.assert_allclose(averages[name], person.data[person.labels == name].mean(axis=0))


@pytest.mark.slow
def test_the_default_does_not_grow():
    person, decoder, sizes = people()[0], build(), []
    for _ in range(2):
        run(decoder, person.data, person.labels)
        sizes.append(len(pickle.dumps(decoder)))
    assert sizes[1] <= sizes[0] + 8  # a larger count takes another byte


def test_a_refit_sees_a_bounded_number_of_flashes(monkeypatch):
    monkeypatch.setattr(
        "realtime.revisions._UNTIL", {99: {"RefittedConstants": {"kept_labelled": 50, "kept_reference": 40}}}
    )
    decoder, seen = build("ea-svm", []), []
    fit = decoder._learner.fit
    monkeypatch.setattr(decoder._learner, "fit", lambda sittings: seen.append(sittings[-1]) or fit(sittings))
    run(decoder, people()[0].data, people()[0].labels)
    assert (len(seen[-1].epochs), len(seen[-1].reference)) == (50, 40)


@pytest.mark.slow
def test_the_default_imports_no_slow_library():
    code = (
        "import sys; from realtime.paradigms import *;"
        "build_decoder(ERP.pipeline, None, channels='ab', classes='xy', epoching=ERP.epoching());"
        "print([name for name in ('sklearn', 'pyriemann', 'mne') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_autocovariance_is_the_correlation_of_each_row_with_itself():
    rows = np.random.default_rng(0).standard_normal((5, 12))
    expected = np.mean([np.correlate(row, row, "full")[11:] for row in rows], axis=0) / 12
    np.testing.assert_allclose(autocovariance(rows), expected)


@pytest.mark.parametrize("labelled", [True, False])
def test_a_delay_is_found(labelled):
    rng = np.random.default_rng(0)
    response = np.exp(-(((np.arange(32) - 12) / 2) ** 2))[None] * 1.5
    delayed = DelayedResponse(response, 40.0, ERPConstants())
    for target in rng.random(240 if labelled else 2000) < 1 / 8:
        epoch = rng.standard_normal((1, 32)) + (target - 1 / 8) * np.roll(response, 3)
        delayed.learn(epoch, int(target) if labelled else -1, 1 / 8)
    assert delayed.delays[delayed.belief.argmax()] == pytest.approx(3 / 40)
    assert delayed.response.argmax() == 15


def test_probabilities_are_those_of_equal_priors_however_rare_the_targets():
    rng, model = np.random.default_rng(0), ScoreModel(ERPConstants(), informed=True)
    targets = rng.random(3000) < 0.1
    scores = rng.standard_normal(3000) + 2.5 * (targets - 0.1)
    chances = []
    for score, target in zip(scores, targets, strict=True):
        chances.append(model.probabilities(score, 0.1)[1])
        model.learn(score, int(target))
    truth = 1 / (1 + np.exp(-2.5 * (scores - 1.0)))
    assert np.abs(chances - truth)[1000:].mean() < 0.04
    assert balanced_accuracy_score(targets, np.array(chances) > 0.5) > 0.87  # at best 0.894


def test_xdawn_svm_is_the_papers_chain_of_estimators():
    train, test = Flashes.of(people()[0], CLASSES), people()[1].data
    noise = shrink(covariances(train.epochs).mean(axis=0), SHRINKAGE)
    xdawn = Xdawn(4, classes=[1], baseline_cov=noise).fit(train.epochs, train.labels)
    chain = make_pipeline(
        StandardScaler(),
        PCA(20, random_state=0),
        MinMaxScaler(),
        LinearSVC(class_weight="balanced", dual=False),
    ).fit(xdawn.transform(train.epochs).reshape(180, -1), train.labels)
    expected = chain.decision_function(xdawn.transform(test).reshape(180, -1))
    np.testing.assert_allclose(make_learner("xdawn-svm", []).fit([train])(test), expected, atol=1e-6)


@pytest.mark.parametrize("pipeline", ["mdrm", "ra-mdrm"])
def test_mdrm_of_one_person_is_pyriemanns_whatever_the_reference(pipeline):
    train, test = Flashes.of(people()[0], CLASSES), people()[1].data[:20]
    prototype = train.epochs[train.labels == 1].mean(axis=0)
    distances = (
        MDM().fit(augmented(train.epochs, prototype), train.labels).transform(augmented(test, prototype))
    )
    expected = distances[:, 0] ** 2 - distances[:, 1] ** 2
    np.testing.assert_allclose(make_learner(pipeline, []).fit([train])(test), expected, atol=0.01)


def test_three_classes_are_refused_with_the_cure():
    with pytest.raises(InputError, match="--classes"):
        build(source=[], classes=("a", "b", "c"))


def test_other_class_names_are_matched_but_never_guessed():
    model = Model.from_people(people(), "ea-lda")
    targets = people()[0].labels == "target"
    for classes, class_map in (("odd", "usual"), {"target": "odd"}), (("odd", "nontarget"), {}):
        first, *_ = source_people(model, synthetic.CHANNELS, classes, class_map)
        assert ((first.labels == "odd") == targets).all()
    with pytest.raises(InputError, match="--map target=CLASS"):
        source_people(model, synthetic.CHANNELS, ("odd", "usual"), {})
