"""Which picture goes with each step of a calibration."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from realtime.events import Started
from realtime.monitor.palette import ORANGE, SKY, YELLOW
from realtime.monitor.participant import check_art, pages
from realtime.monitor.participant import cue_art as art
from realtime.monitor.participant.lettering import DIM, INK, LEFT, QUIET, RIGHT, TRACK, line, write
from realtime.schedule import Step
from realtime.tasks.calibration.state import CalibrationState

WIDTH, HEIGHT = 172, 100  # units that any window has room for

_HOLDS = {
    "starting": ("Waiting for the EEG", "Switch the headset on, and start its LSL stream. Esc stops."),
    "lost": (
        "The EEG has stopped",
        "Check the headset and its program. The cues go on when it is back. Esc stops.",
    ),
    "paused": ("Paused", "Space goes on. Esc stops."),
}
_EYES = {
    "open": ("Keep your eyes open", "Look at the cross. Next you will close them for ten seconds."),
    "closed": ("Close your eyes", "Count slowly to twelve, or wait for the beep. Then open them."),
}


def draw_scene(painter: QPainter, state: CalibrationState, seconds_left: float) -> str:
    """Returns what is on the screen, in words."""
    step, started = state.step, state.started
    if step is None or started is None:
        reason = next((reason for reason in _HOLDS if reason in state.holds), "starting")
        said = pages.message(painter, *_HOLDS[reason])
        if reason == "starting" and state.waiting_for:  # the window may cover the terminal and the monitor
            write(painter, QRectF(-60, 14, 120, 16), state.waiting_for, 2.3, QUIET, wrap=True)
            said += f" {state.waiting_for}"
        return said + _caution(painter, state)
    share = 1 - seconds_left / step.seconds if 0 < step.seconds < math.inf else 0.0
    match step.kind:
        case "check" if state.check.eyes:
            art.draw_cross(painter)
            return pages.message(painter, *_EYES[state.check.eyes], state.check.half_done)
        case "check" | "warning" | "briefing" | "break":
            said = _page(painter, state, step, started)
            return f"{said} {_keys(painter, state, step, seconds_left)}{_caution(painter, state)}"
        case "baseline":
            art.draw_cross(painter)
            then = ". A pause comes next" * ("paused" in state.holds)
            said = pages.message(painter, "Relax, with your eyes open", f"Look at the cross{then}", share)
            return said + _caution(painter, state)
        case "done":
            return pages.results(painter, state)
    return (
        _spelling(painter, state, step) if state.schedule.speller else _trial(painter, state, step, started)
    )


def draw_footer(painter: QPainter, area: QRectF, count: str, share: float, status: str) -> None:
    """Dim and at the very edge, so that it does not draw the eyes."""
    box = QRectF(area.left() + 3, area.bottom() - 5, area.width() - 6, 3.5)
    write(painter, box, count, 2.3, QUIET, LEFT)
    write(painter, box.adjusted(35, 0, 0, 0), status, 2.3, QUIET, RIGHT)
    painter.fillRect(QRectF(area.left(), area.bottom() - 0.6, area.width() * share, 0.6), QColor(TRACK))


def _page(painter: QPainter, state: CalibrationState, step: Step, started: Started) -> str:
    if step.kind == "check":
        check_art.draw_check(painter, state.check)
        notes = (f"{heading}. {text}" for heading, _, text in check_art.notes(state.check))
        return " ".join(("Check the cap.", f"{state.check.headline()}.", *notes))
    if step.kind == "warning":
        return pages.warning(painter, 1 / state.schedule.flash_interval)
    if step.kind == "break":
        return _break(painter, state)
    if step.label == "speller":
        return pages.speller_briefing(painter, state)
    if step.label == "oddball":
        return pages.oddball_briefing(painter)
    return pages.imagery_briefing(painter, started.classes)


def _break(painter: QPainter, state: CalibrationState) -> str:
    left = 1 + sum(each.kind == "break" for each in state.steps)
    then = "Next, spell what you like" if state.schedule.speller else f"{left} block{'s' * (left > 1)} to go"
    said = pages.message(painter, "Take a break", then)
    line(painter, so_far := state.status, 14, 2.8, DIM)
    return f"{said}. {so_far}." if so_far else f"{said}."


def _keys(painter: QPainter, state: CalibrationState, step: Step, seconds_left: float) -> str:
    held = "paused" in state.holds
    timing = "Held" if held else f"Going on in {max(0, math.ceil(seconds_left))} s"
    keys = [
        *["Enter: go on"] * (step.kind != "warning"),
        "Space: count down" if held else "Space: hold",
        *["A: eyes-closed alpha test"] * (step.kind == "check"),
        "Esc: stop",
    ]
    edge = check_art.EDGE
    painter.fillRect(QRectF(-edge, 43.4, 2 * edge, 0.15), QColor(TRACK))
    write(painter, QRectF(-edge, 44.5, 50, 4), timing, 2.8, SKY, LEFT)
    write(painter, QRectF(-30, 44.5, edge + 30, 4), "      ".join(keys), 2.3, DIM, RIGHT)
    return f"{timing}. {'. '.join(keys)}."


def _caution(painter: QPainter, state: CalibrationState) -> str:
    if state.begun or not state.caution:
        return ""
    line(painter, state.caution, 41, 2.3, YELLOW)
    return f" {state.caution}"


def _trial(painter: QPainter, state: CalibrationState, step: Step, started: Started) -> str:
    label, chance, decision = step.label or "", 1 / len(started.classes), state.decision
    match step.kind:
        case "cross":
            art.draw_cross(painter)
        case "flash":
            art.draw_flash(painter, target=label == "target")
        case "rest" if decision and decision.prediction == decision.label:
            art.draw_tick(painter)
        case "cue" | "feedback":
            art.draw_cue(painter, label)
            if early := state.early_decision:
                hit = early.prediction == label
                art.draw_early(painter, hit=hit, probability=early.probabilities[label], chance=chance)
                return f"{step.kind} {label}: {'hit' if hit else 'miss'}. Keep going"
            if step.kind == "feedback":
                art.draw_feedback(painter, state.control.get(label, chance), chance)
    return f"{step.kind} {label}".strip()


def _spelling(painter: QPainter, state: CalibrationState, step: Step) -> str:
    letters = state.schedule.letters
    wanted = letters[state.begun - 1] if 0 < state.begun <= len(letters) else None
    if step.kind == "result" and (chosen := state.chosen):
        art.draw_grid(painter, marked=chosen.item, colour=check_art.GOOD if chosen.item == wanted else SKY)
    else:
        art.draw_grid(painter, step.lit, step.label, ORANGE)
    typed = pages.spelt(state, free=wanted is None)
    if wanted:
        _draw_letters(painter, "Copy", letters, -44, DIM, state.begun - 1)
        _draw_letters(painter, "Decoded", typed, -37.5, INK, state.begun - 1, marks=False)
    else:
        line(painter, "Choose a letter, and count its flashes", -44, 2.8, DIM)
        _draw_letters(painter, "Your text", typed, -37.5, INK, len(typed), marks=False)
    return f"{step.marker or step.kind}. Spelt: {typed}"


def _draw_letters(
    painter: QPainter, title: str, text: str, y: float, colour: str, at: int, *, marks: bool = True
) -> None:
    """In cells, so that two lines stand letter above letter. A long text scrolls to keep `at` in sight."""
    room, width = 20, 3.6
    first = max(0, at - room + 3)
    write(painter, QRectF(-62, y - 2, 23, 4), title, 2.4, QUIET, RIGHT)
    for index, letter in enumerate(text[first : first + room]):
        box = QRectF((index - room / 2) * width, y - 2, width, 4)
        write(painter, box, letter, 3.4, ORANGE if marks and first + index == at else colour)
