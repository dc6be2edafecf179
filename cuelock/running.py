"""The Python functions that decode live: each makes a `LiveRun`."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from cuelock.api import Config, ModelChoice
from cuelock.checks import FOR_FILES, checked, settle
from cuelock.interrupts import on_interrupt
from cuelock.live import LiveRun
from cuelock.outcome import Outcome
from realtime.events import Listener
from realtime.inputs import Layout
from realtime.schedule import Schedule
from realtime.support.config import override


@checked
def start(
    *,
    layout: Layout | None = None,
    model: ModelChoice = None,
    on_event: Listener | None = None,
    session: Path | str | None = None,
    resume: Path | str | None = None,
    monitor: bool = False,
    control: bool = True,
    config: Config = None,
    **settings: Any,
) -> LiveRun:
    """Begin to decode inside your own program, and return without waiting for the EEG.

    It records, remembers the person and sends as `run` does. It prints nothing, and handles no signal.

    Parameters
    ----------
    layout : Layout, optional
        The columns of the EEG that you will `LiveRun.push`. LSL is then not used at all. The default is to
        read an LSL stream, or the `board`.
    model : Model or path, optional
        Other people's data. The default is the starter model, or none for ERP.
    on_event : callable, optional
        Called with each event in the run's own thread, so it must not block. `LiveRun.poll` is safer.
    session : path, optional
        A new folder to record to. ``person=`` makes one itself.
    resume : path, optional
        An interrupted session to go on with, if the cap has stayed on.
    monitor : bool
        Whether to open the operator's window.
    control : bool
        Whether to give the continuous `Control` events of motor imagery.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, as `Settings` lists them. They override `config`.

    Returns
    -------
    LiveRun
        Use it in a ``with`` block, or call its `stop`.

    Examples
    --------
    >>> with cuelock.start(intents=True) as live:
    ...     intents = [event for event in live.poll() if isinstance(event, cuelock.Intent)]
    """
    chosen, loaded = settle(config, settings, model, unused=FOR_FILES)
    options = {"model": loaded, "layout": layout, "monitor": monitor, "control": control}
    return LiveRun(chosen, on_event, session=_path(session), resume=_path(resume), **options).start()


@checked
def run(
    *,
    model: ModelChoice = None,
    on_event: Listener | None = None,
    session: Path | str | None = None,
    resume: Path | str | None = None,
    monitor: bool = False,
    config: Config = None,
    **settings: Any,
) -> Outcome:
    """Decode live until `trials` cues have ended, or until Ctrl-C.

    Parameters
    ----------
    model : Model or path, optional
        Other people's data. The default is the starter model, or none for ERP.
    on_event : callable, optional
        Called with each event, in your thread.
    session : path, optional
        A new folder to record to. ``person=`` makes one itself.
    resume : path, optional
        An interrupted session to go on with, if the cap has stayed on.
    monitor : bool
        Whether to open the operator's window.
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
    >>> cuelock.run(person="ada", trials=40).summary.accuracy  # doctest: +SKIP
    0.775
    """
    chosen, loaded = settle(config, settings, model, unused=FOR_FILES)
    options = {"model": loaded, "session": _path(session), "resume": _path(resume), "monitor": monitor}
    with LiveRun(chosen, None, standalone=True, **options) as live:
        return _to_the_end(live, on_event)


@checked
def calibrate(
    *,
    model: ModelChoice = None,
    on_event: Listener | None = None,
    session: Path | str | None = None,
    resume: Path | str | None = None,
    monitor: bool = False,
    output: Path | str | None = None,
    config: Config = None,
    **settings: Any,
) -> Outcome:
    """Check the cap, show the cues in a window, and teach the decoder one person.

    Parameters
    ----------
    model : Model or path, optional
        Other people's data. The default is the starter model, or none for ERP.
    on_event : callable, optional
        Called with each event, in your thread. `Progress` and `Verdict` are among them.
    session : path, optional
        A new folder to record to. ``person=`` makes one itself.
    resume : path, optional
        An interrupted session to go on with, if the cap has stayed on.
    monitor : bool
        Whether to open the operator's window.
    output : path, optional
        Where to save the adapted model at the end.
    config : path or Settings, optional
        A config file.
    **settings
        The keys of a config file, and those of its ``[calibrate]`` table, such as `blocks`, `hold`,
        `speller` and `fullscreen`. They override `config`.

    Returns
    -------
    Outcome
        With the `verdict`.

    Examples
    --------
    >>> cuelock.calibrate(person="ada", blocks=2, stop_when_ready=True).verdict.state  # doctest: +SKIP
    'ready'
    """
    from cuelock.calibrating import calibration

    own = [each.name for each in fields(Schedule) if each.name in settings]
    changes = {
        name: settings.pop(name) for name in own if not isinstance(settings[name], Mapping)
    }  # as `cue` is
    chosen, loaded = settle(config, settings, model, unused=(*FOR_FILES, "markers"))
    schedule = override(chosen.calibrate, changes)
    options = {"model": loaded, "session": _path(session), "resume": _path(resume), "monitor": monitor}
    changes = {name: getattr(schedule, name) for name in changes}
    with calibration(chosen, changes, _path(output), lambda remark: None, **options) as task:
        return replace(_to_the_end(task.live, on_event), verdict=task.judge.verdict)


def _to_the_end(live: LiveRun, on_event: Listener | None) -> Outcome:
    with on_interrupt(live.request_stop):
        for event in live:
            if on_event is not None:
                on_event(event)
    return live.stop()


def _path(path: Path | str | None) -> Path | None:
    return None if path is None else Path(path)
