"""The hand-written maths against pyriemann, scikit-learn and the kernel form of wAR."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.distance import distance_riemann
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge

from realtime.decoders.constants import Constants
from realtime.decoders.memory import Memory
from realtime.decoders.temperature import Temperature
from realtime.methods import csp, spd, war
from realtime.methods.alignment import RunningReference, align
from realtime.methods.domain import Domain
from realtime.methods.lda import fit_lda

seeds = st.integers(0, 2**16)


def covariances(seed, n_trials=20, n_channels=5):
    rng = np.random.default_rng(seed)
    mixing = np.eye(n_channels) + 0.2 * rng.random((n_channels, n_channels))
    epochs = mixing @ rng.standard_normal((n_trials, n_channels, 40))
    return epochs @ epochs.swapaxes(1, 2) / 40


def reference_of(trials, forgetting=0.0):
    reference = RunningReference(forgetting)
    for trial in trials:
        reference.add(trial)
    return reference


def domain(rng, labels, n_features):
    labels = np.array(labels, dtype=int)
    return Domain(rng.standard_normal((len(labels), n_features)) + labels[:, None] + rng.random(), labels)


@given(seeds, st.sampled_from([0.0, 0.02, 0.5]))
def test_the_running_reference_is_the_batch_mean(seed, forgetting):
    trials = covariances(seed)
    weights = (1 - forgetting) ** np.arange(len(trials))[::-1]
    np.testing.assert_allclose(reference_of(trials, forgetting).mean, np.average(trials, 0, weights))


@given(seeds, st.sampled_from([1e-12, 1.0, 1e6]), st.sampled_from(["full", "average", "dead"]))
def test_aligned_trials_average_to_the_identity_at_any_scale_and_rank(seed, scale, rank):
    keep = {"full": np.eye(5), "average": np.eye(5) - 0.2, "dead": np.diag([1, 1, 0, 1, 1])}[rank]
    aligned = align(scale * keep @ covariances(seed) @ keep)
    np.testing.assert_allclose(aligned.mean(axis=0), np.eye(5), atol=1e-8)
    assert np.abs(spd.tangent_vectors(aligned)).max() < 3


@given(seeds)
def test_a_trusted_trial_is_aligned_with_a_reference_that_includes_it(seed):
    trials = covariances(seed)
    reference, whiten = reference_of(trials[:-1]), invsqrtm(trials.mean(axis=0))
    exact = whiten @ trials[-1] @ whiten
    np.testing.assert_allclose(reference.aligned(trials[-1]), exact, atol=1e-10)
    values, vectors = reference.spectrum(trials[-1])
    np.testing.assert_allclose(values, np.linalg.eigvalsh(exact))
    np.testing.assert_allclose(spd.compose(values, vectors), exact, atol=0.01)


def test_the_shift_is_the_riemannian_distance():
    trials = covariances(0)
    moved = distance_riemann(trials[:-1].mean(axis=0), trials.mean(axis=0))
    assert reference_of(trials).shift() == pytest.approx(moved)


@given(seeds)
def test_the_tangent_space_agrees_with_pyriemann(seed):
    trials = covariances(seed)
    ours = spd.tangent_vectors(align(trials))
    theirs = TangentSpace(metric={"mean": "euclid", "map": "riemann"}).fit_transform(trials)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    np.testing.assert_allclose(spd.vectorise(spd.unvectorise(ours)), ours)


@given(seeds)
def test_csp_agrees_with_pyriemann(seed):
    trials, labels = covariances(seed, n_channels=6), np.arange(20) % 2
    sums = csp.class_sums(trials, labels, 2)
    ours = csp.log_variances(trials, csp.csp_filters(csp.blend(sums, sums, 0.5)))
    theirs = CSP(nfilter=6, metric="euclid").fit_transform(trials, labels)
    ours, theirs = (np.sort(each - each.mean(axis=0)) for each in (ours, theirs))  # any scale and order
    np.testing.assert_allclose(ours, theirs, atol=1e-8)


def test_csp_takes_its_filters_from_both_ends_and_within_the_rank():
    means = np.array([np.diag([9.0, 5, 1, 4, 0]), np.diag([1.0, 5, 9, 6, 0])])
    assert np.abs(csp.csp_filters(means, 2)).argmax(axis=1).tolist() == [0, 2]
    assert len(csp.csp_filters(means, 6)) == 4


def test_rcsp_runs_from_the_targets_csp_to_ccsp():
    trials, labels = covariances(1, 30), np.arange(30) % 2
    source, target = csp.class_sums(trials[:24], labels[:24], 2), csp.class_sums(trials[24:], labels[24:], 2)
    np.testing.assert_allclose(csp.blend(source, target, 0)[0], trials[24::2].mean(axis=0))
    np.testing.assert_allclose(csp.blend(source, target, 0.5)[0], trials[::2].mean(axis=0))
    sphere = np.trace(trials[::2].mean(axis=0)) / 5 * np.eye(5)
    np.testing.assert_allclose(csp.blend(source, target, 0.5, gamma=1)[0], sphere)


def test_lda_agrees_with_scikit_learn():
    data = domain(np.random.default_rng(0), np.arange(60) % 3, 4)
    theirs = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.2).fit(*data).decision_function(data[0])
    np.testing.assert_allclose(np.diff(fit_lda(data, 3, 0.2)(data.features)), np.diff(theirs), atol=1e-8)


@given(seeds, st.integers(2, 4), st.integers(1, 40), st.lists(st.integers(-1, 3), max_size=12))
def test_primal_war_equals_kernel_war(seed, n_classes, n_features, labels):
    rng = np.random.default_rng(seed)
    source = domain(rng, [0, 1, *rng.integers(0, n_classes, 20)], n_features)
    target = domain(rng, np.minimum(labels, n_classes - 1), n_features)
    penalties, new = war.Penalties(adaptation=2.0), rng.standard_normal((5, n_features))
    primal = war.PrimalWAR(source, n_classes, penalties).solve(target)
    kernel = war.kernel_war(source, target, n_classes, war.linear_kernel, penalties)
    np.testing.assert_allclose(primal(new), kernel(new), atol=1e-8)


def test_war_without_adaptation_is_weighted_ridge_regression():
    rng = np.random.default_rng(0)
    source, target = domain(rng, np.arange(30) % 2, 8), domain(rng, [0, 0, 0, 1], 8)
    ours = war.PrimalWAR(source, 2, war.Penalties(source_worth=10, ridge=0.1, adaptation=0)).solve(target)
    features, labels = (np.concatenate(parts) for parts in zip(source, target, strict=True))
    weights = [*[1 / 30] * 30, *[0.2 / 3] * 3, 0.2]
    ridge = Ridge(0.1 * source.features.var(axis=0).sum()).fit(features, 2 * labels - 1, weights)
    np.testing.assert_allclose(ours(features)[:, 1], ridge.predict(features))


def test_the_memory_is_bounded_and_unlabelled_trials_never_push_out_labelled_ones():
    batches = []
    memory = Memory(lambda trials: batches.append(len(trials)) or trials, Constants())
    for label in [0, 1, *[-1] * 3 * Constants.capacity]:
        memory.add(np.ones(2), label)
    assert np.bincount(memory.labels + 1).tolist() == [Constants.capacity, 1, 1]
    assert max(batches) == Constants.refreshed


def test_the_memory_follows_the_reference_until_it_is_frozen():
    gain = [1.0]
    memory = Memory(lambda trials: trials * gain[0], Constants())
    memory.add(np.ones(1), 0)
    gain[0] = 2.0
    memory.add(np.ones(1), 0)
    memory.freeze()
    gain[0] = 3.0
    memory.add(np.ones(1), 0)
    assert memory.mapped.ravel().tolist() == [2, 2, 3]


@pytest.mark.parametrize("separation", [0.0, 0.5, 1.5])
def test_the_temperature_learns_how_often_the_scores_are_right(separation):
    rng, temperature, confidence, hits = np.random.default_rng(0), Temperature(Constants()), [], []
    for label in rng.integers(0, 2, 600):
        scores = 1000 * np.array([0, separation * (2 * label - 1) + rng.standard_normal()])
        confidence.append(temperature.probabilities(scores).max())
        hits.append(scores.argmax() == label)
        temperature.learn(scores, label)
    assert np.mean(confidence[100:]) == pytest.approx(np.mean(hits[100:]), abs=0.08)
