"""What every motor-imagery decoder of the papers, and the default, must do."""

import gc
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

from realtime.decoders import mdrm
from realtime.decoders.bayes import posterior
from realtime.decoders.bayes.constants import BayesConstants
from realtime.decoders.bayes.prior import prior_weights
from realtime.decoders.composed.parts import COMPOSED
from realtime.decoders.constants import Constants
from realtime.methods.domain import Domain
from realtime.methods.spd import unvectorise, vectorise
from realtime.model.model import Model
from realtime.paradigms import build_decoder, check_pipeline, paradigm_of
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.imagery.decoders import MDRM_PIPELINES
from realtime.paradigms.models import starter_model
from realtime.support.errors import InputError
from tests import synthetic

SOME = [IMAGERY.pipeline, "ea-rcsp-war", "ea-ts-war", "csp-lda", "ts-clda"]


@pytest.fixture(scope="module")
def people():
    return synthetic.people(4, 30, epoching=IMAGERY.default_epoching, classes=("left", "right", "feet"))


@pytest.fixture(scope="module")
def model(people):
    return Model.from_people(people[1:], IMAGERY.pipeline)


def decoder_for(name, model, person, **options):
    return build_decoder(
        name, model, channels=person.channels, classes=person.classes, epoching=person.epoching, **options
    )


def run(decoder, person, labelled=True):
    """Each trial's probability of its own class, and whether that is the highest."""
    rows = []
    for trial, label in zip(person.data, person.labels, strict=True):
        rows.append(decoder.decide(trial))
        decoder.adapt(trial, label if labelled else None)
    rows = np.array(rows)
    np.testing.assert_allclose(rows.sum(axis=1), 1)
    return rows, np.array(decoder.classes)[rows.argmax(axis=1)] == person.labels


@pytest.mark.parametrize("name", [IMAGERY.pipeline, *COMPOSED])
def test_every_pipeline_learns_with_a_model_and_without(name, model, people):
    for source in (model, None):
        decoder = decoder_for(name, source, people[0])
        assert run(decoder, people[0])[1][15:].mean() > 0.65
        assert bool(decoder.notes) == (source is None)


@pytest.mark.parametrize("name", SOME[:3])
@pytest.mark.parametrize("fault", ["none", "volts", "average reference", "dead channel"])
def test_alignment_needs_no_label_and_survives_a_singular_reference(name, fault, model, people):
    mix = {
        "volts": 1e-6 * np.eye(8),
        "average reference": np.eye(8) - 1 / 8,
        "dead channel": np.diag(range(8)),
    }
    mix = np.sign(mix[fault]) if fault == "dead channel" else mix.get(fault, np.eye(8))
    person = replace(people[0], data=mix @ people[0].data @ mix)
    assert run(decoder_for(name, model, person), person, labelled=False)[1][5:].mean() > 0.8


@pytest.mark.parametrize("name", SOME)
def test_deciding_and_displaying_change_nothing(name, model, people):
    person, plain, watched = people[0], *(decoder_for(name, model, people[0]) for _ in range(2))
    for trial, label in zip(person.data[:6], person.labels, strict=False):
        watched.decide(100 * person.data[-1], trusted=False)
        watched.decide(person.data[-2])
        watched.snapshot()
        np.testing.assert_array_equal(watched.decide(trial), plain.decide(trial))
        plain.adapt(trial, label)
        watched.adapt(trial, label)


@pytest.mark.parametrize("name", SOME[:3])
@pytest.mark.parametrize("baseline", [True, False])
def test_the_first_decision_depends_on_the_trial(name, baseline, model, people):
    person, decoder = people[0], decoder_for(name, model, people[0])
    if baseline:
        decoder.start(person.baseline)
    first = np.array([decoder.decide(trial) for trial in person.data])
    assert np.mean(np.array(decoder.classes)[first.argmax(axis=1)] == person.labels) > 0.6
    assert np.ptp(first.max(axis=1)) > 0.02


@pytest.mark.parametrize("name", SOME[:3])
def test_what_the_labels_taught_outlasts_a_reset_of_the_reference(name, people):
    person, gains = people[0], np.diag(np.geomspace(0.3, 3, 8))
    decoder = decoder_for(name, None, person)
    run(decoder, person)
    decoder.reset_reference()
    moved = replace(person, data=gains @ person.data @ gains)
    assert run(decoder, moved, labelled=False)[1][5:].mean() > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("name", SOME[:3])
def test_no_state_grows_with_the_run(name, model, people, monkeypatch):
    def size(thing, seen):
        if id(thing) in seen or isinstance(thing, str | type):
            return 0
        seen.add(id(thing))
        if isinstance(thing, np.ndarray):
            return thing.size
        return sum(size(part, seen) for part in gc.get_referents(thing) if not callable(part))

    monkeypatch.setattr(Constants, "of", classmethod(lambda cls, _: cls(capacity=8)))
    decoder, sizes = decoder_for(name, model, people[0], forgetting=0.1), []
    for _ in range(3):
        run(decoder, people[0])
        sizes.append(size(decoder, set()))
    assert sizes[0] == sizes[2] > 24 * 64


@pytest.mark.parametrize("name", SOME)
def test_the_insight_shows_both_domains_and_each_class_its_own_channel(name, model, people):
    decoder = decoder_for(name, model, people[0])
    run(decoder, people[0])
    decoder.adapt(people[0].data[0], None)
    snapshot = decoder.snapshot()
    assert set(snapshot.target_points) == {"", *snapshot.source_points} == {"", *decoder.classes}
    assert snapshot.target_points["left"].shape == (10, 2)
    if name.startswith("ea-"):
        assert 0 < snapshot.reference_shift < 0.2
        peaks = {name: people[0].channels[pattern.argmax()] for name, pattern in snapshot.patterns.items()}
        assert peaks == {name: synthetic.QUIETED[name] for name in decoder.classes}


def test_a_class_that_the_model_lacks_is_learned_and_announced(people):
    hands = Model.from_people([p.take(p.labels != "feet") for p in people[1:]], IMAGERY.pipeline)
    decoder = decoder_for(IMAGERY.pipeline, hands, people[0])
    assert run(decoder, people[0])[1][people[0].labels == "feet"][3:].mean() > 0.8
    assert "feet" in decoder.notes[0]


def test_an_earlier_session_outweighs_people_who_differ(model, people):
    odd = replace(
        people[0], labels=np.roll(people[0].classes, 1)[np.unique(people[0].labels, return_inverse=True)[1]]
    )
    yesterday, today = odd.take(slice(21)), odd.take(slice(21, None))
    before, after = (
        run(decoder_for(IMAGERY.pipeline, each, today), today, labelled=False)[1].mean()
        for each in (model, model.with_people([yesterday]))
    )
    assert before < 0.3 and after > 0.7


def test_the_posterior_is_the_maximum_of_its_objective():
    k = BayesConstants(rounds=300)
    rng = np.random.default_rng(0)
    trials = Domain(rng.standard_normal((12, 5)), np.arange(12) % 3)
    centred = trials.features - trials.features.sum(axis=0) / 13
    variance = k.novelty * np.sqrt(10) * 13 / (np.sum(centred**2) + 5 * k.feature_variance)

    def loss(flat):
        fit = log_softmax(centred @ flat.reshape(5, 3), axis=1)[np.arange(12), trials.labels]
        return flat @ flat / (2 * variance) - fit.sum()

    ours = posterior.fit_posterior(np.zeros((5, 3)), trials, np.zeros(12), k).logits.weights
    np.testing.assert_allclose(ours.ravel(), minimize(loss, np.zeros(15)).x, atol=1e-4)


@pytest.mark.parametrize(("classes", "mirrored"), [(("left_hand", "right_hand"), True), (("a", "b"), False)])
def test_only_left_and_right_are_mirrored(classes, mirrored):
    person = Domain(vectorise(np.array([np.diag([0.0, -1]), np.diag([0.0, 1])])), np.arange(2))
    weights = unvectorise(prior_weights([person], [], ("C3", "C4"), classes, BayesConstants())[:, 0])
    assert (weights[0, 0] > 0.1) == mirrored and weights[1, 1] < 0


def test_the_useful_channels():
    def useful(names):
        return IMAGERY.useful_channels(names)

    assert set(useful(starter_model().channels)) == {
        row + place for row in ("FC", "C", "CP") for place in "531z246"
    }
    for whole in (("TP9", "AF7", "AF8", "TP10"), tuple(f"Ch{at}" for at in range(30))):
        assert useful(whole) == whole
    assert useful(("Fp1", "Fp2", *synthetic.CHANNELS)) == synthetic.CHANNELS


def test_extra_views_stay_within_the_band_and_window():
    assert IMAGERY.epoching() == IMAGERY.default_epoching
    assert not IMAGERY.epoching("csp-lda").extra_subbands
    assert [subband.band for subband in IMAGERY.epoching(band=(8, 15)).extra_subbands] == [(10, 14)]
    assert [subband.window for subband in IMAGERY.epoching(window=(1.5, 3)).extra_subbands] == [(1.5, 3)]


@pytest.mark.parametrize(
    ("name", "paradigm", "message"),
    [
        ("ea-rcsp-wra", "mi", "Did you mean 'ea-rcsp-war'"),
        ("ea-ts-jda-svm", "mi", "all of a person's trials at once.*--protocol offline"),
        ("ea-rcsp20-crelieff6-war", "mi", "costs more with every trial"),
        ("xdawn-svm", "mi", "--paradigm erp"),
        ("csp-lda", "erp", "--paradigm mi"),
    ],
)
def test_a_pipeline_that_cannot_run_live_is_refused_with_the_reason(name, paradigm, message):
    with pytest.raises(InputError, match=message):
        check_pipeline(name, paradigm_of(paradigm))


@pytest.mark.slow
def test_the_default_decoder_imports_nothing_heavy():
    program = """
import sys
from realtime.paradigms.models import starter_model
from realtime.paradigms import build_decoder
m = starter_model()
build_decoder(m.pipeline, m, channels=m.channels[:8], classes=m.classes, epoching=m.epoching).snapshot()
print(*{"scipy", "sklearn", "pyriemann", "mne"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""
    assert set(MDRM_PIPELINES) == set(mdrm.PIPELINES)  # listed twice, to spare that import
