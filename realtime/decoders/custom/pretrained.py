"""A user's estimator that is fitted already, and must get its classes and channels as it knows them."""

import numpy as np

from realtime.decoders.constants import Constants
from realtime.decoders.custom.classifier import Classifier
from realtime.decoders.custom.decoder import CustomDecoder
from realtime.decoders.custom.estimator import Custom
from realtime.decoders.custom.training import still_noise
from realtime.decoders.protocol import DecoderSpec
from realtime.signal.electrodes import tidy_name
from realtime.signal.epoching import Covariances
from realtime.support.arrays import Array
from realtime.support.errors import InputError


class PretrainedCustom(CustomDecoder):
    def __init__(self, custom: Custom, spec: DecoderSpec) -> None:
        super().__init__(custom, spec, Constants.of(spec.revision))
        if self._as_epochs and custom.takes != "epochs":
            raise InputError('A fitted ERP decoder must take epochs. Give Custom(..., takes="epochs").')
        self._classifier = Classifier(custom.estimator, self._columns())
        montage = spec.montage or spec.channels
        wanted = [name if name in montage else tidy_name(name) for name in custom.channels or montage]
        if missing := [name for name in wanted if name not in montage]:
            raise InputError(
                f"The fitted decoder needs {', '.join(missing)}, but the run decodes from "
                f"{', '.join(montage)}. Give --channels the channels that it was trained on."
            )
        self._picks = [at for at, name in enumerate(spec.channels) if name in wanted]
        self._places = np.array([wanted.index(spec.channels[at]) for at in self._picks], dtype=int)
        self._n_channels = len(wanted)

    def _probabilities(self, classifier: Classifier | None, trials: Array) -> Array:
        """A channel that has been bad from the start is there, and says nothing."""
        if self._as_epochs:
            whole = np.tile(still_noise(self._n_channels, trials.shape[-1]), (len(trials), 1, 1))
            whole[:, self._places] = trials[:, self._picks]
        else:
            whole = np.tile(np.eye(self._n_channels), (len(trials), 1, 1))
            whole[:, self._places[:, None], self._places] = Covariances.pick(trials, self._picks)
        return super()._probabilities(classifier, whole)

    def _columns(self) -> Array:
        """Which class each of its own stands for: by name, or else by number in alphabetical order."""
        kinds = {self._spec.kinds.get(name, name): at for at, name in enumerate(self.classes)}
        places = kinds | {name: at for at, name in enumerate(self.classes)}
        own = np.asarray(getattr(self._custom.estimator, "classes_", range(len(kinds)))).tolist()
        if len(own) == len(kinds) and not any(isinstance(each, str) or str(each) in places for each in own):
            names = dict(zip(sorted(own), sorted(kinds), strict=True))
            pairs = ", ".join(f"{number}={name}" for number, name in names.items())
            self.notes = (f"The decoder's classes are numbers, and are taken for {pairs}.",)
            own = [names[each] for each in own]
        columns = [places.get(str(name), -1) for name in own]
        if sorted(columns) != [*range(len(self.classes))]:
            raise InputError(
                f"The fitted decoder knows {', '.join(map(str, own))}, but the run decodes "
                f"{', '.join(self.classes)}. Give --classes or --cue the classes that it was trained on."
            )
        return np.array(columns)
