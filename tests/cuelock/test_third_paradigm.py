"""Another paradigm is one class and one line in the table: here, steady flicker at two frequencies."""

import numpy as np
import pytest

import cuelock
from realtime.decoders.protocol import Decoder
from realtime.paradigms import PARADIGMS
from realtime.paradigms.base import Paradigm
from realtime.schedule import Schedule
from realtime.signal.epoching import Covariances, SubBand
from realtime.tasks.calibration.state import plan

HZ = {"slow": 10, "fast": 15}
LAYOUT = cuelock.Layout("amp", 125.0, ("O1", "Oz", "O2"))


class StrongestBand(Decoder):
    def __init__(self, classes):
        self.classes = classes

    def decide(self, trial, *, trusted=True):
        power = np.array([trial[1 + [*HZ].index(name)].trace() for name in self.classes])
        return power / power.sum()


class Flicker(Paradigm):
    default_epoching = Covariances(
        "flicker", (8, 20), (0.5, 2), tuple(SubBand((hz - 1, hz + 1), (0.5, 2)) for hz in HZ.values())
    )
    classes, pipelines = tuple(HZ), ("strongest-band",)

    def build_decoder(self, model, spec):
        return StrongestBand(spec.classes)


@pytest.fixture(autouse=True)
def table(monkeypatch):
    monkeypatch.setitem(PARADIGMS, "flicker", Flicker())


def look(seed, **options):
    rng, time = np.random.default_rng(seed), np.arange(375)[:, None] / LAYOUT.sfreq
    with cuelock.start(layout=LAYOUT, **options) as live:
        live.push(rng.normal(0, 5, (375, 3)))
        for label in rng.permutation([*HZ] * 4):
            live.mark(label)
            live.push(rng.normal(0, 5, (375, 3)) + 5 * np.sin(2 * np.pi * HZ[label] * time))
    return live


@pytest.mark.slow
def test_it_runs_records_replays_reports_exports_and_is_remembered(tmp_path):
    first, second = look(0, person=tmp_path, paradigm="flicker"), look(1, person=tmp_path)
    assert (first.stop().summary.accuracy, second.paradigm) == (1, "flicker")
    assert (
        "Starting from 8 trials"
        in [*filter(lambda e: isinstance(e, cuelock.Recalled), second.poll())][-1].message
    )
    assert cuelock.replay(second.session).decisions == second.stop().decisions
    assert "strongest-band" in cuelock.report(second.session).read_text(encoding="utf-8")
    assert "slow" in cuelock.to_mne(second.session).annotations.description


@pytest.mark.slow
def test_it_is_pretrained_stored_and_evaluated(tmp_path):
    people = {
        name: look(seed, session=tmp_path / name, paradigm="flicker").session
        for seed, name in enumerate("ab")
    }
    cuelock.pretrain(people).save(tmp_path / "model.npz")
    assert cuelock.load_model(tmp_path / "model.npz").epoching == Flicker.default_epoching
    assert cuelock.evaluate(people, paradigm="flicker", jobs=1)["strongest-band"].accuracy == 1


def test_it_has_a_calibration_and_refuses_what_it_lacks():
    steps = plan(Schedule(blocks=1, repeats=2), Flicker.classes, "flicker", (0.5, 2))
    assert sorted(step.marker for step in steps if step.marker) == ["fast", "fast", "slow", "slow"]
    with pytest.raises(cuelock.InputError, match="--intents"):
        look(0, paradigm="flicker", intents=True)
