"""A network that is trained beforehand. It needs: pip install braindecode

python eegnet.py eeg
cuelock replay new.edf --cue left=T1 --cue right=T2 --pipeline eegnet.py:trained
"""

import sys
from pathlib import Path

import numpy as np
import torch
from braindecode.models import EEGNet

import cuelock

WEIGHTS = Path(__file__).with_name("eegnet.pt")


class Network:
    """All that cuelock asks of a fitted decoder: `classes_` and `predict_proba`."""

    def __init__(self, classes: list[str], n_channels: int, n_times: int) -> None:
        self.classes_ = classes
        self.net = EEGNet(n_chans=n_channels, n_outputs=len(classes), n_times=n_times)

    def predict_proba(self, epochs: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return self.net.eval()(torch.tensor(epochs).float()).softmax(dim=1).numpy()


def train(folder: str) -> None:
    trials = cuelock.load_trials(folder, cues={"left": "T1", "right": "T2"})
    classes, labels = np.unique(trials.labels, return_inverse=True)
    epochs, labels = torch.tensor(trials.epochs).float(), torch.tensor(labels)
    torch.manual_seed(0)
    shape = [classes.tolist(), *epochs.shape[1:]]
    net = Network(*shape).net
    optimiser = torch.optim.AdamW(net.parameters(), lr=0.003)
    for _ in range(30):
        for batch in torch.randperm(len(labels)).split(32):
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(net(epochs[batch]), labels[batch]).backward()
            optimiser.step()
    torch.save({"shape": shape, "channels": trials.channels, "weights": net.state_dict()}, WEIGHTS)


def trained() -> cuelock.Custom:
    saved = torch.load(WEIGHTS, weights_only=True)
    network = Network(*saved["shape"])
    network.net.load_state_dict(saved["weights"])
    return cuelock.Custom(network, takes="epochs", fitted=True, channels=saved["channels"])


if __name__ == "__main__":
    train(sys.argv[1])
