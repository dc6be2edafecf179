"""Whole pipelines on covariances: their names, their geometry, and the contract that all of them keep."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.classification import MDM
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_logeuclid, mean_riemann
from sklearn.base import clone

from offline.lab.cells import run_cell
from offline.lab.methods import kmda, pipeline
from offline.lab.methods.distances import k_medoids
from offline.lab.methods.names import ADAPTATIONS, parse
from offline.lab.methods.pipeline import BatchPipeline
from offline.lab.methods.spatial import composite_covariances
from offline.lab.protocols.domains import pose
from offline.lab.protocols.tasks import Cell, Split, Task
from realtime.paradigms import check_pipeline
from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic

CLASSES = ("left", "right")
BATCH_ONLY = [
    *(f"ea-{word}" for word in ADAPTATIONS if word != "kmda"),
    *("e-kmda", "e-kmda-rbfsvm", "sgrm", "klcsp-own-rbfsvm", "la-csp-lda", "la-jda", "ts-svm", "ea-cov-knn3"),
    *("ea-rcsp8-relieff4-war", "ea-rcsp8-crelieff4-owar"),
]
NAMES = [*BATCH_ONLY, "own-csp-lda", "csp-war", "ea-rcsp-war", "ea-ccsp-clda", "ra-mdrm", "ea-rest-csp-lda"]


@pytest.fixture(scope="module")
def people():
    return synthetic.people(3, 20)


@pytest.fixture
def problem(people):
    return pose(people[0], people[1:], CLASSES)


def labelled(problem, trials, n):
    codes = np.where(np.arange(len(trials)) < n, trials.labels == "right", -1)
    return problem._replace(target=problem.target._replace(labels=codes))


def arguments(people, n_labels):
    X, y, rest = (np.concatenate([getattr(p, name) for p in people]) for name in ("data", "labels", "rest"))
    y[n_labels:20] = ""
    return {
        "X": X[:, 0],
        "y": y,
        "is_target": np.arange(60) < 20,
        "groups": np.arange(60) // 20,
        "rest": rest[:, 0],
    }


@pytest.mark.parametrize("name", NAMES)
def test_every_pipeline_is_an_estimator_that_learns_even_under_an_average_reference(people, name):
    given = arguments(people, 8)
    average = np.eye(8) - 1 / 8
    given |= {key: average @ given[key] @ average for key in ("X", "rest")}
    fitted = clone(BatchPipeline(name)).fit(**given)
    assert fitted.score(given["X"][8:20], people[0].labels[8:]) >= 0.75


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("protocol", ["calibration", "online-calibration"])
def test_permuting_the_held_out_labels_changes_no_prediction(people, name, protocol):
    check_no_leak(people, name, protocol, CLASSES, 6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ERP.pipelines)
def test_no_leak_with_erp(name):
    people = synthetic.people(2, 120, epoching=ERP.epoching())
    check_no_leak(people, name, "calibration", ("nontarget", "target"), 60)


@pytest.mark.slow
@pytest.mark.parametrize("name", [IMAGERY.pipeline, "ea-csp-kwar"])
def test_no_leak_with_a_live_decoder(name):
    check_no_leak(synthetic.people(2, 20, epoching=IMAGERY.epoching(name)), name, "calibration", CLASSES, 6)


def check_no_leak(people, name, protocol, classes, n_labels):
    target, held = people[0], np.arange(n_labels, len(people[0]))
    task = Task(
        "",
        target.person,
        "",
        dict(zip(classes, classes, strict=True)),
        (
            Split(
                0,
                np.arange(n_labels),
                held,
                np.arange(n_labels) if protocol == "online-calibration" else None,
            ),
        ),
        ("",) * len(target),
    )
    labels = target.labels.copy()
    labels[held] = np.random.default_rng(0).permutation(labels[held])
    assert (labels != target.labels).any()
    cell = Cell(name, protocol, task, Settings())
    true, permuted = (
        run_cell(cell, (each, *people[1:])) for each in (target, replace(target, labels=labels))
    )
    np.testing.assert_array_equal(true.predictions, permuted.predictions)
    assert (true.predictions[0, :n_labels] == -1).all()
    assert len(set(true.predictions[0, held])) == 2


@pytest.mark.parametrize("name", ["ea-rcsp-war", "ea-ts-war", "ra-mdrm", "la-ts-svm", "own-ts-svm"])
def test_work_kept_between_fits_changes_no_answer(people, problem, name):
    reused = BatchPipeline(name)
    for n_labels in (0, 8, 1, 4):
        now = labelled(problem, people[0], n_labels)
        fresh = BatchPipeline(name).solve(now)
        trials = problem.target.features + people[1].data[:, 0]
        np.testing.assert_array_equal(reused.solve(now).decide(trials), fresh.decide(trials))


@pytest.mark.parametrize("name", ["mdrm", "ra-mdrm", "ea-mdrm", "ra-rest-mdrm", "ea-rest-mdrm"])
def test_mdrm_with_each_reference_agrees_with_pyriemann(people, problem, name):
    def aligned(person):
        reference = (person.rest if "rest" in name else person.data)[:, 0]
        W = invsqrtm(mean_riemann(reference) if name.startswith("ra") else reference.mean(axis=0))
        return person.data[:, 0] if name == "mdrm" else W @ person.data[:, 0] @ W

    oracle = MDM().fit(np.concatenate([aligned(p) for p in people[1:]]), problem.source.labels)
    ours = BatchPipeline(name).solve(problem)
    assert distance_riemann(ours.method_.means_, oracle.covmeans_).max() < 1e-3
    np.testing.assert_array_equal(ours.decide(problem.target.features), oracle.predict(aligned(people[0])))


def test_plain_csp_and_lda_ignore_the_source_only_when_not_pooled(people, problem):
    problem = labelled(problem, people[0], 8)
    flipped = problem._replace(source=problem.source._replace(labels=1 - problem.source.labels))

    def same(pooled):
        fits = (BatchPipeline("ea-csp-lda", pooled=pooled).solve(each) for each in (problem, flipped))
        return np.array_equal(*(fit.decide(problem.target.features) for fit in fits))

    assert same(pooled=False)
    assert not same(pooled=True)


def test_label_alignment_puts_each_source_class_on_the_targets_and_undoes_swapped_classes(people, problem):
    problem = labelled(
        problem._replace(source=problem.source._replace(labels=1 - problem.source.labels)), people[0], 6
    )
    moved = pipeline.label_aligned(problem, pipeline.class_centres(problem))
    for person, k in np.ndindex(2, 2):
        ours = mean_logeuclid(moved[(problem.people == person) & (problem.source.labels == k)])
        goal = mean_logeuclid(problem.target.features[problem.target.labels == k])
        assert distance_riemann(ours, goal) < 0.05  # a log-Euclidean mean follows a congruence only nearly
    truth = people[0].labels == "right"
    la, ea = (
        BatchPipeline(f"{a}-csp-lda").solve(problem).decide(problem.target.features) for a in ("la", "ea")
    )
    assert np.mean(la == truth) > 0.9 > 0.3 > np.mean(ea == truth)


@given(st.integers(0, 1000), st.integers(1, 4))
def test_no_swap_improves_the_medoids(seed, k):
    points = np.random.default_rng(seed).normal(size=(9, 2))
    between = np.linalg.norm(points[:, None] - points, axis=-1)
    chosen = k_medoids(between, k)
    assert len(set(chosen)) == k
    neighbours = [list(c) for c in combinations(range(9), k) if len(set(c) - set(chosen)) <= 1]
    assert between[chosen].min(axis=0).sum() <= min(between[c].min(axis=0).sum() for c in neighbours) + 1e-6


def test_composite_csp_leans_on_the_person_who_is_like_the_target(people):
    twin = replace(people[0], data=people[0].data + 0.01 * people[1].data)

    def error(sources):
        problem = labelled(pose(people[0], sources, CLASSES), people[0], 20)
        own = composite_covariances(problem._replace(source=problem.target, people=np.zeros(20)))
        return np.abs(composite_covariances(problem) - own).max()

    assert error([people[2], twin]) < error([people[2]]) / 20


def test_kmda_recolours_the_source_and_so_survives_a_planted_mixing(people, problem):
    mixing = np.diag(np.geomspace(0.2, 5, 8))
    problem = problem.with_features(problem.source.features, mixing @ problem.target.features @ mixing)
    moved = kmda.recolour(problem.source.features, problem.people, problem.target.features)
    for person in (0, 1):
        gap = distance_riemann(
            mean_riemann(moved[problem.people == person]), mean_riemann(problem.target.features)
        )
        assert gap < 0.01
    fitted = kmda.KMDA().solve(problem)
    assert np.mean(fitted.decide(problem.target.features) == (people[0].labels == "right")) >= 0.9


def test_kmda_mmd_term_draws_the_classes_of_the_domains_together(people, problem):
    problem = labelled(problem, people[0], 20)

    def gap(mu):
        fitted = kmda.KMDA(mu=mu).solve(problem)
        points, labels = fitted.classifier_.points_, problem.labelled().labels
        means = [points[part][labels[part] == 1].mean(axis=0) for part in (slice(40), slice(40, None))]
        return np.linalg.norm(means[0] - means[1]) / points.std()

    assert gap(100) < gap(0) / 5


def test_frames_have_the_papers_layout_and_tell_the_hemispheres_apart():
    graz = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
    channels = graz.split()
    paper = [[0, 0, 1, 0, 0], [2, 3, 4, 5, 6], [8, 9, 10, 11, 12], [14, 15, 16, 17, 18], [0, 19, 20, 21, 0]]
    np.testing.assert_array_equal(kmda.frame_grid(channels) + 1, paper)
    epochs = np.ones((2, 22, 160))
    epochs[0, channels.index("C3")] = epochs[1, channels.index("C4")] = 2
    left, right = kmda.frame_covariances(epochs, channels, 80)
    np.testing.assert_allclose(left, right[::-1, ::-1])
    assert left[0, 0] > 2 * right[0, 0]
    with pytest.raises(InputError, match="e-kmda"):
        kmda.frame_grid(["Ch1", "Ch2", "Ch3"])


@pytest.mark.parametrize(
    "name", ["", "ea", "csp", "lda", "ts-mdrm", "csp-kmda", "meda-svm", "own-csp-war", "csp0-lda"]
)
def test_names_that_make_no_pipeline(name):
    assert parse(name) is None


@pytest.mark.parametrize("name", [name for name in (*BATCH_ONLY, "kmda") if not name.startswith("la-csp")])
def test_a_live_run_refuses_batch_methods_and_says_where_they_run(name):
    with pytest.raises(InputError, match="cuelock evaluate"):
        check_pipeline(name, IMAGERY)


def test_fit_says_what_it_lacks(people):
    given = arguments(people, 0)
    with pytest.raises(InputError, match="is_target"):
        BatchPipeline().fit(given["X"], given["y"])
    with pytest.raises(InputError, match="continuous recordings"):
        BatchPipeline("ea-rest-mdrm").fit(**given | {"rest": None})
