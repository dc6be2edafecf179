"""Which of a headset's channels a model uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from realtime.engine.plan import make_plan
from realtime.inputs import Layout
from realtime.model.model import Model
from realtime.settings import InputSettings, Settings
from realtime.signal.electrodes import MAX_DISTANCE, match_channels, positions, tidy_name
from realtime.support.errors import InputError


@dataclass(frozen=True, slots=True)
class Montage:
    pairs: dict[str, str]  # the headset's channel: the model's channel that it stands for
    warnings: tuple[str, ...]

    @property
    def used(self) -> tuple[str, ...]:
        return tuple(self.pairs)


def chosen_channels(
    channels: Sequence[str], settings: InputSettings, *, strict: bool = True
) -> tuple[str, ...]:
    """Those of a headset's channels that --channels allows."""
    if settings.channels is None:
        return tuple(channels)
    wanted = [name if name in channels else tidy_name(name) for name in settings.channels]
    if strict and (missing := [name for name in wanted if name not in channels]):
        raise InputError(
            f"--channels names {_few(missing)}, but the EEG channels are {_few(channels, 70)}. Choose from "
            "those."
        )
    return tuple(name for name in channels if name in wanted)


def restrict(layout: Layout, settings: InputSettings, *, strict: bool) -> Layout:
    """The layout with only the chosen channels as its EEG."""
    chosen = chosen_channels(layout.channels, settings, strict=strict)
    if not chosen:
        raise InputError(f"{layout.name} has no EEG channel. Name its EEG columns with --channel-names.")
    return replace(layout, eeg=tuple(column for column in layout.eeg if layout.columns[column] in chosen))


def describe_change(before: Layout, after: Layout) -> str | None:
    """How the EEG differs after a reconnection, or in the next file."""
    changes = []
    if abs(after.sfreq / before.sfreq - 1) > 1e-3:
        changes.append(
            f"its rate is {after.sfreq:g} Hz instead of {before.sfreq:g} Hz, and the filters follow"
        )
    if gone := [name for name in before.channels if name not in after.channels]:
        changes.append(f"the channels {_few(gone)} are gone, and left out")
    if new := [name for name in after.channels if name not in before.channels]:
        changes.append(f"the channels {_few(new)} are new")
    return f"{after.name} differs from the EEG before it: {'; '.join(changes)}." if changes else None


def fit_montage(model: Model | None, channels: Sequence[str], settings: Settings) -> Montage:
    """Pair a headset's channels with the model's. With no model, each stands for itself."""
    plan = make_plan(model, settings)
    channels = chosen_channels(channels, settings)
    shared = match_channels(model.channels if model else channels, channels)
    if len(shared) < plan.epoching.fewest_channels:
        raise InputError(_too_few(model, channels, len(shared), plan.epoching.fewest_channels))
    useful = shared if settings.channels else plan.paradigm.useful_channels(tuple(shared))
    pairs = {shared[name]: name for name in useful}

    warnings = []
    if moved := [f"{have} for {want}" for have, want in pairs.items() if have != want]:
        warnings.append(f"The nearest positions stand in for the model's: {', '.join(moved)}.")
    if all(name in positions() for name in pairs) and (doubt := plan.paradigm.montage_warning(tuple(pairs))):
        warnings.append(doubt)
    own = {name for person in (model.people if model else ()) if person.own for name in person.channels}
    if own and 2 * (n_same := len(own & {*pairs.values()})) < len(pairs):
        warnings.append(
            f"The earlier sessions had {n_same or 'none'} of these {len(pairs)} electrodes, so they are of "
            f"{'little' if n_same else 'no'} use. Calibrate with this headset."
        )
    return Montage(pairs, tuple(warnings))


def _too_few(model: Model | None, channels: Sequence[str], n_shared: int, needed: int) -> str:
    if model is None or len(channels) < needed:
        return f"Decoding needs {needed} or more EEG channels, not {len(channels)}. Use more of them."
    cure = (
        f"Use electrodes within {MAX_DISTANCE:g} mm of the model's, or pretrain a model on this montage."
        if any(name in positions() for name in channels)
        else "Name the EEG columns with --channel-names C3,Cz,C4,... or with --headset NAME."
    )
    if "A_1" in channels:
        cure += (
            " These are BioSemi's sockets: its standard caps are --headset biosemi16, biosemi32, biosemi64 "
            "and biosemi128."
        )
    return (
        f"The EEG ({_few(channels)}) shares {n_shared or 'no'} channel with the model "
        f"({_few(model.channels)}), and {needed} or more are needed. {cure}"
    )


def _few(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
