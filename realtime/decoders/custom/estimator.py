"""A user's estimator, and the name under which it goes through the settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from realtime.support.errors import InputError, expect


@dataclass(frozen=True, eq=False)
class Custom:
    """Your own classifier as the decoder, for ``pipeline=``. A bare estimator has the defaults.

    Parameters
    ----------
    estimator : scikit-learn classifier or pipeline
        Its clones are fitted on the model's trials, and again as the person's labelled trials come. Their
        labels are the classes' numbers, from 0.
    takes : {"covariances", "epochs"}
        Aligned covariance matrices, (n_trials, n_channels, n_channels); or aligned and filtered epochs,
        (n_trials, n_channels, n_times), at 128 Hz for motor imagery and 40 Hz for ERP.
    fitted : bool
        Whether it is fitted already, as on what `load_trials` gives. It is then never fitted again. Its
        ``classes_`` are the classes' names, or their numbers in alphabetical order.
    channels : list of str, optional
        Those that a fitted estimator was trained on, in order. The default is those of the run.

    Examples
    --------
    >>> from pyriemann.classification import MDM
    >>> cues = {"left": "T1", "right": "T2"}
    >>> cuelock.replay("S001R04.edf", cues=cues, pipeline=cuelock.Custom(MDM())).summary.decided
    15
    """

    estimator: Any
    takes: Literal["covariances", "epochs"] = "covariances"
    fitted: bool = False
    channels: Sequence[str] | None = None

    def __post_init__(self) -> None:
        def has(*methods: str) -> bool:
            return any(callable(getattr(self.estimator, name, None)) for name in methods)

        expect("fitted", self.fitted, bool, "True or False")
        expect("channels", self.channels, list | tuple | None, "a list of names")
        if not isinstance(self.takes, str) or self.takes not in ("covariances", "epochs"):
            raise InputError(f'takes cannot be {self.takes!r}. Give "covariances" or "epochs".')
        predicts = has("predict_proba", "decision_function", "predict") and (self.fitted or has("fit"))
        if isinstance(self.estimator, type) or not predicts:
            raise InputError(
                f"The pipeline {repr(self.estimator)[:60]} is no classifier. Give a name, or an "
                "estimator such as make_pipeline(TangentSpace(), LogisticRegression())."
            )


class UserPipeline(str):
    """A pipeline's name that carries its code. What is read from a file is plain text, and has none."""

    custom: Custom
    sha256: str  # of the file that holds it, or else of its parameters

    @classmethod
    def of(cls, name: str, custom: Custom, sha256: str) -> Self:
        named = cls(name)
        named.custom, named.sha256 = custom, sha256
        return named

    def __deepcopy__(self, _memo: object) -> Self:
        return self


def names_code(pipeline: str) -> bool:
    return ":" in pipeline
