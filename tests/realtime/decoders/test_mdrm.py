from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.mean import mean_riemann

from realtime.decoders.mdrm import PIPELINES, REFERENCES, MDRMDecoder
from realtime.methods.riemannian_mean import RunningMean
from realtime.model.source import Source
from realtime.support.errors import InputError
from tests import synthetic

CLASSES = ("left", "right")


@cache
def people():
    return [Source.of(person) for person in synthetic.people(3, 24, period=8.0)]


def run(decoder, person, *, labelled=False):
    predictions = []
    for trial, rest, label in zip(person.data, person.rest, person.labels, strict=True):
        if decoder.uses_rest:
            decoder.observe_rest(rest)
        predictions.append(decoder.classes[decoder.decide(trial).argmax()])
        decoder.adapt(trial, label if labelled else None)
    return np.array(predictions)


@pytest.mark.slow
def test_the_running_mean_is_near_the_riemannian_mean_and_exactly_the_euclidean():
    matrices = people()[0].data[:, 0]
    riemannian, euclidean = RunningMean(), RunningMean(riemannian=False)
    for matrix in matrices:
        riemannian.add(matrix)
        euclidean.add(matrix)
    np.testing.assert_allclose(euclidean.mean, matrices.mean(axis=0))
    truth = mean_riemann(matrices)
    assert distance_riemann(riemannian.mean, truth) < distance_riemann(euclidean.mean, truth) / 10


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_each_reference_gives_pyriemanns_distances(pipeline):
    kind = REFERENCES[pipeline]

    def aligned(person):
        if kind is None:
            return person.data[:, 0]
        by = (person.rest if kind.rest else person.data)[:, 0]
        root = invsqrtm(mean_riemann(by) if kind.riemannian else by.mean(axis=0))
        return root @ person.data[:, 0] @ root

    target, *source = people()
    oracle = MDM().fit(np.concatenate([*map(aligned, source)]), np.concatenate([p.labels for p in source]))
    decoder = MDRMDecoder(pipeline, source, CLASSES, 8)
    assert decoder.uses_rest == ("rest" in pipeline)
    run(decoder, target)
    scores = [decoder._scores(decoder._aligned(trial[0], include=False)) for trial in target.data]
    np.testing.assert_allclose(np.negative(scores), oracle.transform(aligned(target)) ** 2, rtol=0.01)


@pytest.mark.parametrize("pipeline", PIPELINES[1:])
def test_alignment_decodes_another_gain_and_an_average_reference(pipeline):
    def spoil(person, gains):
        mix = (np.eye(8) - 1 / 8) * gains
        return replace(person, data=mix @ person.data @ mix.T, rest=mix @ person.rest @ mix.T)

    target = spoil(people()[0], 1e-3)
    decoder = MDRMDecoder(pipeline, [spoil(person, 1) for person in people()[1:]], CLASSES, 8)
    assert (run(decoder, target) == target.labels)[4:].mean() > 0.9


def test_class_means_serve_as_a_source():
    decoder = MDRMDecoder("ra-mdrm", [person.class_means() for person in people()[1:]], CLASSES, 8)
    assert (run(decoder, people()[0]) == people()[0].labels)[2:].all()
    snapshot = decoder.snapshot()
    assert snapshot.reference_shift > 0
    assert snapshot.target_points[""].shape == (24, 2)
    assert synthetic.CHANNELS[snapshot.patterns["left"].argmax()] == "C4"


@pytest.mark.parametrize("forgetting", [0.0, 0.2])
def test_labels_teach_without_a_source_and_outlast_a_new_reference(forgetting):
    person, decoder = people()[0], MDRMDecoder("ra-mdrm", [], CLASSES, 8, forgetting)
    assert (run(decoder, person, labelled=True) == person.labels)[4:].all()
    decoder.reset_reference()
    gains = np.outer(*2 * [np.linspace(1, 5, 8)])
    assert (run(decoder, replace(person, data=person.data * gains)) == person.labels)[2:].all()


def test_a_model_without_resting_eeg_is_refused_with_the_cure():
    with pytest.raises(InputError, match=r"resting EEG.*--pipeline ra-mdrm"):
        MDRMDecoder("ra-rest-mdrm", [replace(people()[0], rest=None)], CLASSES, 8)
