"""The default motor-imagery decoder as a scikit-learn classifier."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from offline.extraction import filter_epochs
from offline.readers.recording import EpochSet
from offline.readers.trials.epochs import from_epochs, label_texts
from realtime.engine.montage import fit_montage
from realtime.methods.domain import UNLABELLED
from realtime.methods.estimator_base import encode_labels
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.model.trials import Trials
from realtime.paradigms import build_decoder
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.signal.cues import CueTable
from realtime.signal.electrodes import tidy_name
from realtime.signal.quality import unit_correction
from realtime.support.arrays import Array
from realtime.support.errors import InputError


class CuelockClassifier(ClassifierMixin, BaseEstimator):
    """The default motor-imagery decoder, as a scikit-learn classifier.

    `X` is epochs (n_trials, n_channels, n_times), `mne.Epochs`, or covariances of the 8-30 Hz band (n_trials,
    n_channels, n_channels). Epochs are filtered causally, and used from 0.5 to 3.5 s after the cue. A
    prediction never sees a later trial or a test label, and no call changes the next.

    Parameters
    ----------
    channels : sequence of str, optional
        The channels' 10-05 names, which a model needs. `mne.Epochs` give their own.
    sfreq : float, optional
        The sampling rate in Hz, which an array of epochs needs.
    tmin : float, default 0
        The seconds from the cue to an epoch's first sample.
    model : Model, path or "starter", optional
        A model to which the training trials are added. Default: the training trials alone.
    classes : sequence of str, optional
        What the sorted labels mean, where they are not names such as "left_hand".
    adapt : bool, default True
        Whether each trial is decided with the unlabelled ones before it, as in a live run with
        ``--labels none``. If not, each is decided alone.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    channels_ : tuple of str
        The channels that are decoded.
    model_ : Model
        The model, with the training trials in it.

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(20, 3, 500)), np.tile(["left", "right"], 10)
    >>> X[y == "left", 2] /= 2
    >>> X[y == "right", 0] /= 2
    >>> CuelockClassifier(channels=["C3", "Cz", "C4"], sfreq=125).fit(X[:16], y[:16]).predict(X[16:]).tolist()
    ['left', 'right', 'left', 'right']
    """

    # MOABB passes these on to an estimator that asks for them.
    __metadata_request__fit: ClassVar = dict.fromkeys(
        ("subjects", "X_target_unlabeled", "X_target_labeled", "y_target_labeled"), True
    )

    def __init__(
        self,
        *,
        channels: Sequence[str] | None = None,
        sfreq: float | None = None,
        tmin: float = 0.0,
        model: Model | Path | str | None = None,
        classes: Sequence[str] | None = None,
        adapt: bool = True,
    ) -> None:
        self.channels, self.sfreq, self.tmin = channels, sfreq, tmin
        self.model, self.classes, self.adapt = model, classes, adapt

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def fit(
        self,
        X: Any,
        y: Any,
        subjects: Any = None,
        X_target_unlabeled: Any = None,
        X_target_labeled: Any = None,
        y_target_labeled: Any = None,
    ) -> Self:
        """Add the trials to the model.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_channels, n_times or n_channels), or mne.Epochs
            Epochs or covariances.
        y : array-like of shape (n_trials,)
            The labels. "" means no label.
        subjects : array-like of shape (n_trials,), optional
            Whose each trial is. They are then other people, each aligned on their own. Default: the trials
            are one earlier session of the person to be decoded.
        X_target_unlabeled, X_target_labeled : array-like or mne.Epochs, optional
            That person's first trials of this session, in the form of `X`. The decoder goes through them
            before any that it predicts.
        y_target_labeled : array-like of shape (n_labelled,), optional
            The labels of `X_target_labeled`.

        Returns
        -------
        self
            Fitted.
        """
        base = (
            choose_model(Settings(model=Path(self.model)))
            if isinstance(self.model, str | Path)
            else self.model
        )
        self.classes_, codes, _ = encode_labels(y)
        names, trials = self._class_names(base), self._trials(X)
        people = np.zeros(len(trials)) if subjects is None else np.asarray(subjects)
        if not len(trials) == len(codes) == len(people):
            raise InputError(f"X has {len(trials)} trials. Give y, and any subjects, one entry for each.")
        self.n_features_in_ = len(trials.channels)
        pairs = fit_montage(base, trials.channels, Settings(classes=names)).pairs
        self.channels_, self._input = tuple(pairs), (trials.channels, trials.epoching)
        trials = replace(
            trials.pick(self.channels_),
            channels=tuple(pairs.values()),
            labels=np.array([*names, UNLABELLED])[codes],
        )

        own = subjects is None
        sources = [
            replace(Source.of(trials.take(people == each)), person=str(each), own=own)
            for each in np.unique(people)
        ]
        self.model_ = (
            base.with_people(sources, own=own) if base else Model.from_people(sources, IMAGERY.pipeline)
        )
        self._build = partial(
            build_decoder, IMAGERY.pipeline, channels=trials.channels, classes=names, epoching=trials.epoching
        )

        self._first: list[tuple[Array, str | None]] = []
        if X_target_unlabeled is not None:
            self._first += [(trial, None) for trial in self._features(X_target_unlabeled)]
        if X_target_labeled is not None:
            name_of = dict(zip(self.classes_.tolist(), names, strict=True))
            first = self._features(X_target_labeled)
            if np.shape(y_target_labeled) != (len(first),) or set(y_target_labeled) - {
                *name_of,
                UNLABELLED,
                -1,
            }:
                raise InputError("Give y_target_labeled one of y's classes for each of X_target_labeled.")
            self._first += zip(first, map(name_of.get, y_target_labeled), strict=True)
        return self

    def predict_proba(self, X: Any) -> Array:
        """Estimate each class's probability.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_channels, n_times or n_channels), or mne.Epochs
            One person's trials in recording order, in the form that `fit` got.

        Returns
        -------
        ndarray of shape (n_trials, n_classes)
            In the order of `classes_`. Each row sums to 1.
        """
        check_is_fitted(self)
        decoder, rows = self._build(self.model_), []
        for trial, label in self._first:
            decoder.adapt(trial, label)
        for trial in self._features(X):
            rows.append(decoder.decide(trial, trusted=self.adapt))
            if self.adapt:
                decoder.adapt(trial, None)
        return np.array(rows)

    def predict(self, X: Any) -> Array:
        """Choose each trial's class.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_channels, n_times or n_channels), or mne.Epochs
            One person's trials in recording order, in the form that `fit` got.

        Returns
        -------
        ndarray of shape (n_trials,)
            The most probable of `classes_`.
        """
        chosen = self.predict_proba(X).argmax(axis=1)
        return self.classes_[chosen]

    def _class_names(self, base: Model | None) -> tuple[str, ...]:
        usual = CueTable(IMAGERY.classes)
        given = self.classes_ if self.classes is None else self.classes
        names = tuple(usual.classify(text) or text for text in label_texts(given).tolist())
        if not len(set(names)) == len(names) == len(self.classes_):
            raise InputError(f"y has {len(self.classes_)} classes. Give `classes` a different name for each.")
        if base and self.classes is None and not set(names) & set(base.known_classes):
            raise InputError(
                f"The model knows {', '.join(base.known_classes)}, and y has {', '.join(names)}. Say what "
                "the sorted labels mean, as in classes=('left', 'right')."
            )
        return names

    def _features(self, X: Any) -> Array:
        trials = self._trials(X)
        if (trials.channels, trials.epoching) != self._input:
            raise InputError("X has other channels or another form than in `fit`. Prepare both alike.")
        return trials.pick(self.channels_).data

    def _trials(self, X: Any) -> Trials:
        data, channels, sfreq, tmin = X, self.channels, self.sfreq, self.tmin
        parts = X if isinstance(X, list) else [X]  # scikit-learn splits `mne.Epochs` into a list of them
        if parts and all(hasattr(part, "event_id") for part in parts):
            given, *others = (from_epochs(part, Settings()) for part in parts)
            data, sfreq = np.concatenate([each.epochs for each in (given, *others)]), given.sfreq
            channels = given.channels if channels is None else channels
            tmin = given.tmin if given.tmin < 0 else tmin  # MOABB counts a later start from before the cue
        data = np.asarray(data, dtype=float)
        if data.ndim != 3 or not data.size or not np.isfinite(data).all():
            raise InputError(
                f"X has the shape {data.shape}. Give finite epochs or covariances, in three axes."
            )
        names = tuple(
            map(tidy_name, [f"Ch{at + 1}" for at in range(data.shape[1])] if channels is None else channels)
        )
        if len(names) != data.shape[1] or (self.model is not None and channels is None):
            raise InputError(
                f"X has {data.shape[1]} channels on its second axis. Give `channels` a 10-05 name each."
            )
        labels = np.full(len(data), "")
        if data.shape[1] == data.shape[2] and np.abs(data - data.mT).max() <= 1e-6 * np.abs(data).max():
            scale = unit_correction(float(np.sqrt(np.median(np.abs(np.diagonal(data, 0, 1, 2))))))
            return Trials(
                "X",
                data[:, None] * scale**2,
                labels,
                names,
                replace(IMAGERY.default_epoching, extra_subbands=()),
            )
        if not sfreq:
            raise InputError("X holds epochs, whose rate is not known. Give `sfreq`.")
        start, stop = IMAGERY.default_epoching.window
        first = round(tmin * sfreq)
        window = max(start, first / sfreq), min(stop, (first + data.shape[2]) / sfreq)
        epoching = IMAGERY.epoching(window=window if window[1] - window[0] >= (stop - start) / 4 else None)
        return filter_epochs("X", EpochSet(data, labels, names, sfreq, tmin), epoching)
