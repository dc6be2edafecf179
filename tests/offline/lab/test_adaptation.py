"""Each method on feature vectors has its defining property, and agrees with its dense textbook form."""

import numpy as np
import pytest
import sklearn
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Lasso
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import normalize

from offline.lab.methods import scatter
from offline.lab.methods.base import Problem
from offline.lab.methods.borrowed import CORAL, SA, TCA
from offline.lab.methods.classifiers import CLDA, KNN, SVM, OfflineWAR, TransductiveSVM
from offline.lab.methods.discriminants import SDA, TDDR, UTFE
from offline.lab.methods.manifolds import GFK, MEDA, geodesic_flow
from offline.lab.methods.relief import relieff
from offline.lab.methods.sgrm import SGRM
from offline.lab.methods.subspaces import JDA, JGSA, MEKT
from realtime.methods.domain import Domain

N = 90


def shifted(seed=0, n_classes=2, n_labels=0, shift=7.0, n_features=8):
    """The classes differ in the first features. Feature 4 tells them apart too, but moves in the target."""
    rng = np.random.default_rng(seed)
    labels = np.arange(N) % n_classes
    source, target = rng.normal(size=(2, N, n_features)) * np.linspace(1, 0.6, n_features)
    for features in (source, target):
        features[:, :n_classes] += 3 * np.eye(n_classes)[labels]
        features[:, 4] += 3 * (labels == 1)
    target[:, 4] += shift
    known = np.where(np.arange(N) < n_labels, labels, -1)
    return Problem(Domain(source, labels), Domain(target, known), np.arange(N) % 3, n_classes), labels


def accuracy(method, problem, truth):
    return np.mean(method.solve(problem).decide(problem.target.features) == truth)


def dense_mmd(source_labels, target_labels, weights=(1, 1)):
    def outer(in_source, in_target):
        e = np.concatenate([in_source / in_source.sum(), in_target / -in_target.sum()])
        return np.outer(e, e)

    matrix = weights[0] * outer(np.ones(len(source_labels)), np.ones(len(target_labels)))
    matrix += weights[1] * sum(outer(source_labels == k, target_labels == k) for k in set(target_labels))
    return matrix / np.linalg.norm(matrix)


@pytest.mark.parametrize("method", [JDA(), JGSA(), MEDA(), UTFE(), TDDR(), SA(), CORAL(), TCA()], ids=repr)
def test_recovers_a_planted_shift(method):
    problem, truth = shifted()
    assert accuracy(CLDA(), problem, truth) < 0.6
    assert accuracy(sklearn.clone(method), problem, truth) > 0.9


def test_jda_meets_its_constraint_and_matches_the_dense_form():
    problem, truth = shifted(n_labels=N, n_classes=3)
    jda = JDA(n_components=3).solve(problem)
    X = jda.frame_(np.vstack([problem.source.features, problem.target.features])).T
    variance = X @ (np.eye(2 * N) - 1 / (2 * N)) @ X.T
    np.testing.assert_allclose(jda.target_map_.T @ variance @ jda.target_map_, np.eye(3), atol=1e-9)
    dense = linalg.eigh(X @ dense_mmd(truth, truth) @ X.T + 0.1 * np.eye(8), variance)[1][:, :3]
    np.testing.assert_allclose(np.abs(jda.target_map_), np.abs(dense), atol=1e-8)


def test_guessed_labels_close_a_gap_that_only_the_classes_have():
    problem, truth = shifted(shift=0)
    problem.target.features[:, 4] -= 5 * (truth - 0.5)  # the means agree, and feature 4 now misleads

    def class_gap(n_iter):
        jda = JDA(CLDA(), n_components=3, n_iter=n_iter).solve(problem)
        gap = jda.transform(problem.source.features) - jda.transform(problem.target.features)
        return np.linalg.norm(gap[truth == 1].mean(axis=0))

    assert class_gap(5) < class_gap(1) / 2


def test_offline_war_draws_the_classes_of_the_domains_together_by_its_guesses():
    problem, truth = shifted(shift=0)
    problem.target.features[:, 4] -= 5 * (truth - 0.5)

    def class_gap(n_iter):
        scorer = OfflineWAR(n_iter=n_iter).solve(problem).scorer_
        return np.abs(
            (scorer(problem.source.features) - scorer(problem.target.features))[truth == 1].mean(axis=0)
        )[0]

    assert class_gap(5) < class_gap(0)


def test_jgsa_maps_part_to_close_the_gap_and_join_when_told_to():
    problem, _ = shifted(n_labels=N)

    def apart(closeness):
        jgsa = JGSA(closeness=closeness, n_components=2).solve(problem)
        return np.linalg.norm(jgsa.source_map_ - jgsa.target_map_) / np.linalg.norm(jgsa.target_map_)

    assert apart(1e5) < 0.01 < apart(1)


def test_mekt_meets_its_constraint_and_keeps_the_classes_the_right_way_round():
    problem, truth = shifted(shift=0, n_classes=3, n_features=20)
    mekt = MEKT(KNN(3))
    assert accuracy(mekt, problem, truth) > 0.85
    between = scatter.class_scatters(problem.source)[1]
    A, B = mekt.source_map_, mekt.target_map_
    fixed = 0.01 * A.T @ between @ A + B.T @ scatter.total_scatter(problem.target.features) @ B
    np.testing.assert_allclose(fixed, np.eye(10), atol=1e-9)


@given(st.integers(0, 1000), st.booleans())
@pytest.mark.slow
def test_geodesic_flow_is_the_integral_of_the_projectors(seed, same):
    first, second = (linalg.orth(each) for each in np.random.default_rng(seed).normal(size=(2, 7, 3)))
    second = first if same else second
    ahead = (second - first @ first.T @ second) @ np.linalg.inv(first.T @ second)
    away, tangents, back = np.linalg.svd(ahead, full_matrices=False)
    times = (np.arange(400) + 0.5) / 400
    steps = [
        first @ back.T * np.cos(t * np.arctan(tangents)) + away * np.sin(t * np.arctan(tangents))
        for t in times
    ]
    flow = geodesic_flow(first, second)
    np.testing.assert_allclose(flow @ flow.T, np.mean([step @ step.T for step in steps], axis=0), atol=1e-5)


def test_gfk_drops_what_neither_principal_subspace_holds():
    problem, truth = shifted(shift=0)
    problem.target.features[:, 7] = problem.source.features[:, 7] = 0
    gfk = GFK(n_components=2)
    assert accuracy(gfk, problem, truth) > 0.9
    np.testing.assert_allclose(gfk.flow_[7], 0, atol=1e-9)


def test_meda_low_rank_update_matches_the_dense_solution():
    problem, truth = shifted(n_labels=N)
    meda = MEDA().solve(problem)
    K, L = rbf_kernel(meda.points_, gamma=0.5), scatter.laplacian(meda.points_, 10).toarray()
    M = dense_mmd(truth, truth, (1 - meda.mu_, meda.mu_))
    identity = np.eye(2 * N)
    dense = np.linalg.solve((identity + 10 * M + L) @ K + 0.1 * identity, np.eye(2)[np.tile(truth, 2)])
    np.testing.assert_allclose(meda.coef_, dense, atol=1e-8)


@given(st.integers(0, 1000), st.integers(2, 4), st.sampled_from([0, 5, 10]), st.floats(0.1, 1))
def test_utfe_features_are_uncorrelated_and_tddr_spans_the_same_space(seed, n_classes, n_labels, alpha):
    problem, _ = shifted(seed, n_classes, n_labels)
    utfe, tddr = (kind(alphas=[alpha]).solve(problem) for kind in (UTFE, TDDR))
    weights = np.repeat([1, 1 + n_labels / N], [N, n_labels])
    covariance = np.cov(utfe.transform(problem.labelled().features).T, aweights=weights, bias=True)
    np.testing.assert_allclose(covariance, np.eye(max(2, n_classes - 1)), atol=1e-8)
    assert linalg.subspace_angles(utfe.projection_, tddr.projection_).max() < 1e-6


@pytest.mark.parametrize("kind", [UTFE, TDDR, SDA])
def test_without_its_penalty_a_discriminant_is_lda(kind):
    problem, _ = shifted(n_classes=3)
    lda = LinearDiscriminantAnalysis(solver="eigen").fit(*problem.source)
    found = kind(alphas=[0]).solve(problem).projection_
    assert linalg.subspace_angles(found, lda.scalings_[:, :2]).max() < 1e-4


def test_sda_is_smoother_over_neighbours_than_lda():
    problem, _ = shifted()
    points = np.vstack([problem.source.features, problem.target.features])
    graph = scatter.laplacian(points, 5, normed=False)

    def roughness(alpha):
        sda = SDA(alphas=[alpha], n_components=1).solve(problem)
        values, labelled = sda.transform(points)[:, 0], sda.transform(problem.source.features)
        return values @ (graph @ values) / labelled.var()

    assert roughness(10) < roughness(0)


def test_cross_validation_rejects_a_weight_that_removes_the_classes():
    problem, _ = shifted(shift=0)
    gap = np.diff([problem.source.features[problem.source.labels == k].mean(axis=0) for k in (0, 1)], axis=0)
    problem.target.features[:] = problem.source.features + gap + [0, 0, 0, 0, 0, 0, 0.3, 0]
    assert UTFE(alphas=[1e4, 0], n_components=1).solve(problem).alpha_ == 0


def test_tca_solves_skadas_eigenproblem():
    problem, _ = shifted()
    tca = TCA().solve(problem)
    K, W, e = tca.adapter_.K_, tca.adapter_.eigvects_, np.repeat([1 / N, -1 / N], N)
    variance = K @ (np.eye(2 * N) - 1 / (2 * N)) @ K
    values, vectors = np.linalg.eig(np.linalg.solve(np.eye(2 * N) + 0.1 * K @ np.outer(e, e) @ K, variance))
    assert linalg.subspace_angles(W, vectors[:, np.argsort(-values.real)[:4]].real).max() < 1e-6
    np.testing.assert_allclose(np.corrcoef((K @ W).T), np.eye(4), atol=1e-8)


@pytest.mark.parametrize(
    ("ours", "theirs", "options"), [(SA, "SubspaceAlignment", {"n_components": 4}), (CORAL, "CORAL", {})]
)
def test_borrowed_methods_agree_with_skadas_own_pipelines(ours, theirs, options):
    problem, _ = shifted(shift=2)
    method = ours().solve(problem)
    assert not sklearn.get_config()["enable_metadata_routing"]
    import skada

    X, y = method.frame_(np.vstack([problem.source.features, problem.target.features])), problem.source.labels
    with sklearn.config_context(enable_metadata_routing=True):
        oracle = getattr(skada, theirs)(KNeighborsClassifier(3), **options)
        oracle.fit(X, np.concatenate([y, problem.target.labels]), sample_domain=np.repeat([1, -2], N))
        expected = oracle.predict(X[N:], sample_domain=np.full(N, -2))
    np.testing.assert_array_equal(method.decide(problem.target.features), expected)


@given(st.integers(0, 1000), st.integers(1, 6))
def test_knn_agrees_with_scikit_learn(seed, k):
    problem, _ = shifted(seed, n_classes=3, n_labels=7, shift=2)
    expected = KNeighborsClassifier(k).fit(*problem.labelled()).predict(problem.target.features)
    np.testing.assert_array_equal(KNN(k).solve(problem).decide(problem.target.features), expected)


@pytest.mark.parametrize("method", [SVM(), JDA(), JGSA(), MEDA(), GFK(), UTFE()], ids=repr)
def test_the_unit_of_the_features_changes_nothing(method):
    problem, _ = shifted(shift=2, n_labels=4)
    small = problem.mapped(lambda features: features * 1e-6)
    first, second = (
        sklearn.clone(method).solve(each).decide(each.target.features) for each in (problem, small)
    )
    np.testing.assert_array_equal(first, second)


def test_sgrm_is_the_lasso_without_groups_and_drops_whole_people_with_them():
    problem, truth = shifted(shift=0)
    problem = problem.mapped(lambda features: features + 1)
    trials = problem.target.features[:3]
    plain = SGRM(sparsity=0.1, group_sparsity=0, n_iter=5000).solve(problem)
    lasso = Lasso(alpha=0.1 / 8, fit_intercept=False, tol=1e-10, max_iter=10**6)
    np.testing.assert_allclose(
        plain.encode(trials), lasso.fit(plain.atoms_.T, normalize(trials).T).coef_, atol=1e-3
    )

    problem.source.features[problem.people == 2] = np.random.default_rng(1).normal(size=(N // 3, 8))
    grouped = SGRM(sparsity=0, group_sparsity=1.5)
    assert accuracy(grouped, problem, truth) > 0.9
    codes = grouped.encode(trials)
    assert not codes[:, problem.people == 2].any()
    assert codes[:, problem.people != 2].any(axis=1).all()


def test_relieff_finds_features_that_matter_only_together():
    features = np.random.default_rng(0).uniform(-1, 1, (1200, 6))
    worth = relieff(Domain(features, (features[:, 1] * features[:, 4] > 0) * 1))
    assert set(np.argsort(worth)[-2:]) == {1, 4}


def test_relieff_by_hand():
    # Scaled to 0, 1/4, 3/4, 1: each hit is 1/4 away, and the misses 3/4, 1/2, 1/2, 3/4.
    assert relieff(Domain(np.array([[0.0], [1], [3], [4]]), np.array([0, 0, 1, 1])), 1) == pytest.approx(
        0.375
    )


def test_the_transductive_svm_finds_the_gap_that_two_labels_miss():
    truth = np.arange(200) % 2
    points = np.random.default_rng(0).standard_normal((200, 2)) * [0.2, 1] + np.outer(2 * truth - 1, [1, 0])
    points[:2] = [[-1, -1.5], [1, 1.5]]
    labels, target = np.where(np.arange(200) < 2, truth, -1), np.ones(200, dtype=bool)
    plain, transductive = (kind(C=10).fit(points, labels, target) for kind in (SVM, TransductiveSVM))
    assert plain.score(points, truth) < 0.85
    assert transductive.score(points, truth) > 0.98
