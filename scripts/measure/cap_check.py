"""How often the cap check is wrong about real recordings, whose eyes are all open, and about white noise.

python scripts/measure/cap_check.py
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from recordings import DATA

from offline.readers import read
from offline.readers.recording import Recording
from realtime.settings import Settings
from realtime.tasks.calibration.check import alpha_channels
from realtime.tasks.calibration.spectra import MEMORY, Spectra, alpha_rise, grade, spectra_of, unlike_eeg

SETS = {
    "PhysioNet": "physionet/left_right/*.edf",
    "OpenBCI, right and rest": "openbci_right_rest/*.edf",
    "OpenBCI, students": "openbci_left_right_rest/*.edf",
    "P300": "p300/*.fif",
}

Stretches = tuple[tuple[str, ...], list[Spectra]]


def recorded(pattern: str) -> Iterator[Stretches]:
    for path in sorted(DATA.glob(pattern)):
        recording = read(path, Settings())
        assert isinstance(recording, Recording)
        layout, length = recording.layout, round(MEMORY * recording.layout.sfreq)
        samples = (
            np.concatenate([chunk.samples[:, layout.eeg] for chunk in recording.chunks()]) * layout.scale
        )
        starts = range(0, len(samples) - length + 1, length)
        yield layout.channels, [spectra_of(samples[at : at + length], layout.sfreq) for at in starts]


def white() -> Iterator[Stretches]:
    noise = np.random.default_rng(0).normal(0, 10, (500, round(250 * MEMORY), 8))
    yield tuple("ABCDEFGH"), [spectra_of(each, 250) for each in noise]


def row(name: str, recordings: Iterator[Stretches]) -> str:
    doubts, alphas, grades = [], [], Counter[str]()
    for channels, stretches in recordings:
        doubts += [unlike_eeg(each) is not None for each in stretches]
        alphas += [
            alpha_rise(*pair, channels, alpha_channels(channels)).found for pair in pairwise(stretches)
        ]
        grades.update(found.grade for each in stretches for found in grade(each, channels, {}).values())
    fair = grades["fair"] / grades.total()
    return f"| {name} | {len(doubts):,} | {sum(doubts)} | {fair:.0%} | {np.mean(alphas):.1%} |"


def main() -> None:
    print("| Signal | Stretches of 8 s | Not like EEG | Channels graded fair | Alpha found with open eyes |")
    print("| --- | --: | --: | --: | --: |")
    for name, pattern in SETS.items():
        print(row(name, recorded(pattern)))
    print(row("White noise, 8 channels", white()))


if __name__ == "__main__":
    main()
