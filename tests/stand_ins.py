"""Simulated files, named and shaped like those of the data sets that `cuelock fetch` does not bring."""

import mne
import numpy as np

from tests import synthetic

CLASSES_2A = ("left", "right", "feet", "tongue")
CHANNELS_2A = (
    "Fz", "FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6",
    "CP3", "CP1", "CPz", "CP2", "CP4", "P1", "Pz", "P2", "POz",
)  # fmt: skip
CHANNELS_P300 = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")


def _cut(run, tmin, tmax):
    """Labels, and epochs of the shape (n_trials, n_channels, n_samples)."""
    first, last = round(tmin * run.layout.sfreq), round(tmax * run.layout.sfreq)
    onsets = np.searchsorted(run.stamps, [marker.stamp for marker in run.markers])
    epochs = np.array([run.samples[at + first : at + last].T for at in onsets])
    return [marker.text for marker in run.markers], epochs


def covariances(path, seed=0):
    """As BCI Competition IV 2a: 288 trials of four classes, said to be of 10-30 Hz."""
    run = synthetic.recording(seed, 288, classes=CLASSES_2A, channels=CHANNELS_2A, sfreq=64.0, period=4.0)
    labels, epochs = _cut(run, 0.5, 2.5)
    arrays = {"labels": labels, "channels": CHANNELS_2A, "band": [10.0, 30.0], "window": [0.5, 2.5]}
    np.savez(path, covariances=epochs @ epochs.mT / epochs.shape[-1], **arrays)
    return path


def epochs(path, seed=0):
    """As PhysioNet's executed runs: 15 epochs of whole microvolts, with labels such as `Fc3.` and `C3..`."""
    labels, cut = _cut(synthetic.recording(seed, 15, sfreq=160.0), -0.5, 4.0)
    channels = [name.capitalize().ljust(4, ".") for name in synthetic.CHANNELS]
    np.savez(path, epochs=cut.astype("int16"), labels=labels, channels=channels, sfreq=160.0, tmin=-0.5)
    return path


def flashes(path, seed=0):
    """As the P300 recordings: a continuous FIF file, with flashes 176 ms apart."""
    run = synthetic.recording(
        seed, 240, classes=("nontarget", "target"), channels=CHANNELS_P300, period=0.176, start=0.0
    )
    info = mne.create_info(list(CHANNELS_P300), run.layout.sfreq, "eeg")
    raw = mne.io.RawArray(run.samples.T / 1e6, info, verbose="error")
    onsets, texts = zip(*((marker.stamp, marker.text) for marker in run.markers), strict=True)
    raw.set_annotations(mne.Annotations(onsets, 0, texts)).save(path, verbose="error")
    return path


def pauses(path):
    """As OpenViBE writes cut epochs to CSV: eight seconds at 128 Hz, with 10 s between each and the next."""
    rows = [
        f"{8 + 11 * (at // 128) + at % 128 / 128},{at // 128},{c3:.2f},{cz:.2f},{c4:.2f},,,"
        for at, (c3, cz, c4) in enumerate(np.random.default_rng(0).normal(0, 10, (1024, 3)))
    ]
    header = "Time:128Hz,Epoch,C3,Cz,C4,Event Id,Event Date,Event Duration"
    path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
    return path


def write_all(folder):
    for person in (1, 2):
        covariances(folder / f"A0{person}T.npz", person)
    for person in (1, 2, 3):
        flashes(folder / f"sub-0{person}_task-p300_eeg.fif", person)
    epochs(folder / "S001R03.npz")
    pauses(folder / "pauses.csv")
    return folder
