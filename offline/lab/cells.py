"""One pipeline on one task: the piece of work that is scheduled, cached, and allowed to fail."""

import sys
import time
from contextlib import redirect_stdout
from typing import NamedTuple, cast

import numpy as np
from threadpoolctl import threadpool_limits

from offline.lab.catalogue import BASELINES
from offline.lab.cohort import with_classes
from offline.lab.methods.base import UNKNOWN
from offline.lab.protocols.batch import decode_batch
from offline.lab.protocols.domains import on_shared_channels
from offline.lab.protocols.online import decode_baseline, decode_online
from offline.lab.protocols.tasks import Cell, Data
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.support.arrays import Array
from realtime.support.errors import InputError


class CellResult(NamedTuple):
    predictions: Array  # (n_splits, n_trials), class indices; -1 where a trial is not scored
    probabilities: Array  # (n_trials, n_classes) under the online protocol, and otherwise empty
    elapsed: Array  # (n_trials,), the seconds from each cue to its decision
    seconds: float  # of processor time


class Failure(NamedTuple):
    reason: str
    expected: bool  # the input is at fault, not the program


def run_cell(cell: Cell, data: Data) -> CellResult | Failure:
    began = time.process_time()
    target = with_classes(cast(Trials, data[0]), cell.task.classes)
    model = next((each.without(target.person) for each in data if isinstance(each, Model)), None)
    sources = [each for each in data[1:] if isinstance(each, Trials)]
    elapsed = np.full(len(target), target.epoching.window[1])
    try:
        # The order of a sum, and so a last digit, depends on the threads. Standard output is for results.
        with threadpool_limits(1), redirect_stdout(sys.stderr):
            if cell.protocol != "online":
                odds = np.zeros((0, 0))
                predictions = decode_batch(cell, *on_shared_channels(cell.task, target, sources))
            else:
                if cell.pipeline in BASELINES:
                    odds = decode_baseline(cell, target, sources, model)
                else:
                    odds, elapsed = decode_online(cell, target, sources, model)
                predictions = np.where(np.isnan(odds[:, 0]), UNKNOWN, odds.argmax(axis=1))[None]
    except InputError as error:
        return Failure(str(error), expected=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", expected=False)
    return CellResult(predictions.astype(np.int16), odds, elapsed, time.process_time() - began)
