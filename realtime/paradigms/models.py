"""Opening the model that a run starts from, whatever its paradigm."""

from functools import cache
from importlib.resources import as_file, files
from pathlib import Path

from realtime.model import model_file
from realtime.model.model import Model
from realtime.paradigms import PARADIGMS, paradigm_of
from realtime.settings import Settings
from realtime.support.errors import as_path


def load_model(path: str | Path) -> Model:
    """Open a model's file.

    Parameters
    ----------
    path : path
        As `Model.save` or ``cuelock pretrain`` wrote it, in any release.

    Returns
    -------
    Model
        Its contents.

    Examples
    --------
    >>> cuelock.starter_model().save("copy.npz")
    >>> cuelock.load_model("copy.npz").pipeline
    'ea-ts-bayes'
    """
    kinds = {name: type(each.default_epoching) for name, each in PARADIGMS.items()}
    return Model(**model_file.read(as_path("path", path), kinds))


@cache
def starter_model() -> Model:
    """Give the model that is built in.

    Returns
    -------
    Model
        Class means of public recordings: left and right hand, and on request rest, both fists and feet.

    Examples
    --------
    >>> len(cuelock.starter_model().channels)
    64
    """
    with as_file(files("realtime.model").joinpath("starter.npz")) as path:
        return load_model(path)


def choose_model(settings: Settings) -> Model | None:
    """The model that the settings name, or else the starter model if it serves their paradigm."""
    if settings.model is None:
        return starter_model() if paradigm_of(settings.paradigm).has_starter else None
    if str(settings.model) == "starter" and not settings.model.exists():
        return starter_model()
    return load_model(settings.model)
