"""The commands that work on files, as Python functions. Faulty input raises `InputError`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from cuelock.checks import FOR_LIVE, FOR_OUTPUT, checked, refuse, settle
from cuelock.code import as_pipelines
from cuelock.outcome import Collector, Outcome
from realtime.events import Listener
from realtime.model.model import Model
from realtime.settings import Settings
from realtime.support.config import load_config, override
from realtime.support.errors import expect

if TYPE_CHECKING:
    import mne

    from offline.lab.evaluate import Recordings
    from offline.lab.results import Results
    from offline.lab.self_paced.study import IntentResults
    from offline.training import TrialSet

Config: TypeAlias = Settings | Path | str | None
ModelChoice: TypeAlias = Model | Path | str | None

_NOT_LIVE = (*FOR_LIVE, *FOR_OUTPUT)
_DECIDING = ("labels", "forgetting", "map", "trials", "false_intents")


@checked
def replay(
    recordings: Any,
    *,
    model: ModelChoice = None,
    on_event: Listener | None = None,
    speed: float | None = None,
    monitor: bool = False,
    config: Config = None,
    **settings: Any,
) -> Outcome:
    """Decode recordings trial by trial, as if they were live.

    Parameters
    ----------
    recordings : path, mne.io.Raw, mne.Epochs or list of them
        One person's consecutive runs. A session's folder alone is replayed as it was recorded.
    model : Model or path, optional
        Other people's data. The default is the starter model, or none for ERP.
    on_event : callable, optional
        Called with each event as it happens.
    speed : float, optional
        Times faster than real time. The default is full speed, or 1 with the monitor.
    monitor : bool
        Whether to watch it in the operator's window.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    Outcome
        The decisions and their score.

    Examples
    --------
    >>> outcome = cuelock.replay("S001R04.edf", cues={"left": "T1", "right": "T2"})
    >>> outcome.summary.decided
    15
    """
    from cuelock.replaying import run_replay
    from offline.people import as_list

    chosen, loaded = settle(config, settings, model, unused=FOR_LIVE)
    listeners: list[Listener] = [collector := Collector(), *([on_event] if on_event else [])]
    return collector.outcome(
        run_replay(as_list(recordings), chosen, listeners, model=loaded, speed=speed, monitor=monitor)
    )


@checked
def pretrain(
    people: Path | str | Sequence[Path | str] | Mapping[str, Any],
    *,
    model: ModelChoice = None,
    config: Config = None,
    **settings: Any,
) -> Model:
    """Make a model from other people's recordings.

    Parameters
    ----------
    people : path, list of paths or dict
        Files and folders, or each person's name with their runs, such as `from_moabb` gives.
    model : Model or path, optional
        Add the recordings to a copy of this model, as its user's own earlier sessions.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    Model
        To give to a run, or to save.

    Examples
    --------
    >>> cuelock.pretrain(["S002R04.edf", "S004R04.edf"], cues={"left": "T1", "right": "T2"}).classes
    ('left', 'right')
    """
    from offline.people import as_list
    from offline.pretrain import pretrain

    chosen, loaded = settle(config, settings, model, unused=_NOT_LIVE, idle=_DECIDING)
    sources = people if isinstance(people, Mapping) else as_list(people)
    return pretrain(sources, chosen, base=loaded, warn=lambda message: warnings.warn(message, stacklevel=5))


@checked
def load_trials(
    recordings: Path | str | Sequence[Path | str] | Mapping[str, Any],
    *,
    model: ModelChoice = None,
    aligned: bool = True,
    config: Config = None,
    **settings: Any,
) -> "TrialSet":
    """Cut trials exactly as a run will, to train a decoder of your own on them.

    Parameters
    ----------
    recordings : path, list of paths or dict
        Of one or more people, as for `pretrain`. Trials with artefacts are left out.
    model : Model or path, optional
        The one that the run will have, which chooses the band, the window and the channels.
    aligned : bool
        Whether each person's trials are aligned by their mean covariance, as a decoder gets them.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    TrialSet
        The epochs and covariances, with each one's label and person.

    Examples
    --------
    >>> trials = cuelock.load_trials(["S001R04.edf", "S002R04.edf"], cues={"left": "T1", "right": "T2"})
    >>> trials.epochs.shape, trials.covariances.shape, trials.sfreq
    ((30, 21, 384), (30, 21, 21), 128.0)
    """
    from offline.training import load_trials

    chosen, loaded = settle(config, settings, model, unused=_NOT_LIVE, idle=_DECIDING)
    return load_trials(
        recordings, chosen, loaded, aligned=aligned, warn=lambda text: warnings.warn(text, stacklevel=5)
    )


@checked
def evaluate(
    recordings: "Recordings" = (),
    *,
    source: "Recordings" = (),
    config: Config = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    **settings: Any,
) -> "Results | IntentResults":
    """Compare pipelines, decoding each person with the others' data.

    Parameters
    ----------
    recordings : path, list of paths or dict
        The people to score, as for `pretrain`.
    source : path, list of paths or dict
        Other people to learn from. The default is the others in `recordings`.
    config : path or Settings, optional
        A study's config file.
    out : path, optional
        A folder for the report, its tables and its figures.
    jobs : int, optional
        How many processes to use. The default is one for each core.
    dask : str, optional
        The address of a Dask scheduler to run on.
    **settings
        The keys of a study's config file, such as `protocol` and `pipelines`. They override `config`.
        Your own decoders may stand among the `pipelines`; a dictionary names them.

    Returns
    -------
    Results
        Each pipeline's scores, and the tests between them. ``self-paced`` scores intents instead.

    Examples
    --------
    >>> files = ["S001R04.edf", "S002R04.edf", "S004R04.edf"]
    >>> results = cuelock.evaluate(files, cues={"left": "T1", "right": "T2"}, jobs=1)
    >>> [result.pipeline for result in results.results]
    ['ea-ts-bayes']
    """
    from offline.lab.evaluate import run_study
    from offline.lab.study import Study

    if isinstance(config, str | Path):
        study = load_config(Path(config), Study)
    else:
        study = override(Study(), settle(config, {})[0].changed)
    refuse([name for name in (*FOR_OUTPUT, "board") if settings.get(name)], "in a study")
    several = settings.pop("pipelines", ())
    expect("pipelines", several, list | tuple | dict, "a list of names and estimators")
    one = settings.pop("pipeline", None)
    study = override(study, settings)
    if several or one is not None:
        study = replace(study, pipelines=as_pipelines(several or [one]))
    return run_study(study, recordings, source, out=Path(out) if out else None, jobs=jobs, dask=dask)


@checked
def play(
    recording: Any, *, name: str = "cuelock-play", speed: float = 1.0, config: Config = None, **settings: Any
) -> None:
    """Publish a recording as LSL streams, from when a receiver connects until it has all been sent.

    Parameters
    ----------
    recording : path or mne.io.Raw
        Continuous EEG, or a session.
    name : str
        Of the EEG stream. The markers go on ``NAME-markers``.
    speed : float
        Times faster than real time.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Examples
    --------
    >>> cuelock.play("S001R04.edf", speed=2)  # doctest: +SKIP
    """
    from cuelock.streaming import play_recording

    play_recording(
        recording, settle(config, settings, unused=_NOT_LIVE, idle=_DECIDING)[0], name=name, speed=speed
    )


@checked
def streams(*, config: Config = None, **settings: Any) -> list[dict[str, Any]]:
    """List the LSL streams, and what is wrong with each.

    Parameters
    ----------
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    list of dict
        Each stream, as ``cuelock streams --json`` describes it.

    Examples
    --------
    >>> [stream["name"] for stream in cuelock.streams()]  # doctest: +SKIP
    ['obci_eeg1']
    """
    from realtime.streams.diagnosis import diagnose

    return [report.record() for report in diagnose(settle(config, settings, idle=_NOT_LIVE)[0])]


@checked
def inspect(source: Any, *, config: Config = None, **settings: Any) -> dict[str, Any]:
    """Say what a file holds, and what is wrong with it.

    Parameters
    ----------
    source : path, mne.io.Raw or mne.Epochs
        A recording, a trials file, a model or a session.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    dict
        What ``cuelock inspect --json`` writes.

    Examples
    --------
    >>> cuelock.inspect("S001R04.edf")["sfreq"]
    160.0
    """
    from offline.inspection import inspect

    return inspect(source, settle(config, settings, unused=_NOT_LIVE)[0])


@checked
def report(session: Path | str, output: Path | str | None = None) -> Path:
    """Write one HTML page about a session, or about a person's progress across days.

    Parameters
    ----------
    session : path
        A session, or a person's folder.
    output : path, optional
        The page to write. The default is ``report.html`` in that folder.

    Returns
    -------
    Path
        The page.

    Examples
    --------
    >>> cuelock.report("monday").name
    'report.html'
    """
    from offline.report.page import write_report

    return write_report(session, output)


@checked
def to_mne(source: Any, *, config: Config = None, **settings: Any) -> "mne.io.RawArray":
    """Read anything that cuelock can as an MNE recording.

    Parameters
    ----------
    source : path
        A recording, a session or cut trials.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    mne.io.Raw
        In volts, with the markers and gaps as annotations.

    Examples
    --------
    >>> cuelock.to_mne("S001R04.edf").info["sfreq"]
    160.0
    """
    from offline.export.export import to_raw

    doubts: list[str] = []
    raw = to_raw(source, settle(config, settings, unused=_NOT_LIVE, idle=_DECIDING)[0], doubts)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return raw


@checked
def export(
    source: Any, output: Path | str, *, subject: str = "01", config: Config = None, **settings: Any
) -> Path:
    """Write a session or a recording as FIF, EDF, BDF or BIDS.

    Parameters
    ----------
    source : path
        A session, or any other recording.
    output : path
        A file that ends in ``.fif``, ``.edf`` or ``.bdf``, or else a BIDS folder.
    subject : str
        The person's label in BIDS.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    Path
        The file that holds the EEG.

    Examples
    --------
    >>> cuelock.export("S001R04.edf", "run_eeg.fif").name
    'run_eeg.fif'
    """
    from offline.export.export import export

    done = export(
        source, Path(output), settle(config, settings, unused=_NOT_LIVE, idle=_DECIDING)[0], subject
    )
    for doubt in done.warnings:
        warnings.warn(doubt, stacklevel=3)
    return done.path
