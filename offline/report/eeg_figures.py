"""Pictures of the EEG itself. Changes in power share one fixed scale, and are faint where unreliable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from offline.pages import new_figure
from offline.report.eeg import TimeFrequency
from offline.report.figures import INK, WIDTH, new_axes
from realtime.events import Started
from realtime.monitor import head
from realtime.monitor.palette import BLUE, GREY, VERMILION, colours_for
from realtime.monitor.rhythms import BANDS, FAINT, FULL, RhythmMap, Rhythms
from realtime.paradigms import paradigm_of
from realtime.signal.electrodes import distance
from realtime.tasks.calibration.spectra import Spectra

CHANGE = ScalarMappable(
    Normalize(-FULL, FULL), LinearSegmentedColormap.from_list("", [BLUE, "white", VERMILION])
)
HIGHEST = 65.0  # Hz, so that the mains show
NAMED = 8  # channels, up to which each has its name in a figure


def rhythm_maps(rhythms: Rhythms) -> Figure:
    """Two classes fit in one row. More get a row for each band."""
    maps = rhythms.maps()
    rows = 1 if len(maps) <= 4 else len(BANDS)
    figure = new_figure(WIDTH, 0.1 + 2.35 * rows)
    grid = figure.subplots(rows, len(maps) // rows, squeeze=False)
    for axes, each in zip(grid.flat, maps, strict=True):
        _draw_head(axes, each, rhythms.channels)
    _scale(figure, list(grid.flat), 0.7 / rows)
    return figure


def time_frequency(found: TimeFrequency, started: Started) -> Figure:
    pictures = found.pictures()
    figure = new_figure(WIDTH, 0.7 + 1.7 * len(pictures))
    grid = figure.subplots(len(pictures), len(found.channels), sharex=True, sharey=True, squeeze=False)
    for row, (label, (change, reliable)) in zip(grid, pictures.items(), strict=True):
        for at, axes in enumerate(row):
            faded = np.clip(change[at], -FULL, FULL) * np.where(reliable[at], 1, FAINT)
            axes.pcolormesh(
                found.times, found.frequencies, faded, cmap=CHANGE.cmap, norm=CHANGE.norm, shading="gouraud"
            )
            axes.axvline(0, color=INK, linewidth=1)
            axes.axvline(started.window[0], color=INK, linewidth=0.7, linestyle=":")
            axes.set_title(f"{label}, {found.channels[at]}", fontsize=10, loc="left")
            axes.spines[:].set_color(GREY)
        row[0].set(ylabel="Hz", yticks=[10, 20, 30])
    for axes in grid[-1]:
        axes.set(xlabel="Seconds from the cue")
    _scale(figure, list(grid.flat), 1.4 / max(len(pictures), 2))
    return figure


def spectra(found: Spectra, started: Started) -> Figure:
    """On a large cap, only the decoded channels nearest to C3, Cz and C4 are named."""
    figure, axes = new_axes(3.0)
    shown = (found.frequencies > 0) & (found.frequencies <= min(HIGHEST, 0.95 * found.frequencies[-1]))
    nearest = (min(started.used, key=lambda name: distance(name, place)) for place in ("C3", "Cz", "C4"))
    colours = colours_for(started.channels if len(started.channels) <= NAMED else dict.fromkeys(nearest))
    for name, density in zip(started.channels, found.density[shown].T, strict=True):
        level = 10 * np.log10(np.where(density > 1e-9, density, np.nan))  # a flat channel has no line
        if name in colours:
            axes.plot(
                found.frequencies[shown], level, color=colours[name], linewidth=1.4, label=name, zorder=3
            )
        else:
            axes.plot(found.frequencies[shown], level, color=GREY, linewidth=0.5, alpha=0.6)
    for (band, (low, high)), shade in zip(BANDS.items(), (0.12, 0.05), strict=True):
        if paradigm_of(started.paradigm).rhythms:
            axes.axvspan(low, high, color=INK, alpha=shade, linewidth=0)
            axes.text(
                (low + high) / 2, 1.01, band, color=INK, ha="center", transform=axes.get_xaxis_transform()
            )
    axes.set(xlabel="Hz", ylabel="Power, dB re 1 µV²/Hz", xlim=(0, found.frequencies[shown][-1]))
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _draw_head(axes: Axes, rhythm: RhythmMap, channels: tuple[str, ...]) -> None:
    outline = Circle((0, 0), 1, fill=False, color=INK, linewidth=1.2)
    axes.add_patch(outline)
    axes.plot([-0.14, 0, 0.14], [0.99, 1.13, 0.99], color=INK, linewidth=1.2)
    change = FULL * head.scalp_image(channels, rhythm.levels, 96)
    axes.imshow(change, CHANGE.cmap, vmin=-FULL, vmax=FULL, extent=(-1, 1, -1, 1), clip_path=outline)
    for name, (x, y) in head.project(channels).items():
        reliable = rhythm.reliable[channels.index(name)]
        axes.plot(x, y, "o", color="black" if reliable else GREY, markersize=4.5 if reliable else 1.5)
        if name in ("C3", "C4") or len(channels) <= NAMED:
            axes.text(x, y + 0.07, name, fontsize=7, color="black", ha="center", va="bottom")
    for x, side in ((-1.1, "L"), (1.1, "R")):
        axes.text(x, 0, side, fontsize=8, color=INK, ha="center", va="center")
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.15, 1.17))
    axes.set_title(
        f"{rhythm.label}, {rhythm.band}\n{rhythm.trials} trial{'s' * (rhythm.trials != 1)}", fontsize=10
    )
    axes.set_axis_off()


def _scale(figure: Figure, beside: list[Axes], shrink: float) -> None:
    bar = figure.colorbar(CHANGE, ax=beside, shrink=shrink, aspect=14, ticks=[-FULL, 0, FULL], pad=0.02)
    bar.set_ticklabels(["half", "same", "twice"])
    bar.set_label("Power")
    bar.ax.spines[:].set_color(GREY)
