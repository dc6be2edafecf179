"""Pages of words: the warning, the briefing and the results. Each returns its text, for screen readers."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from realtime.monitor.palette import ORANGE, YELLOW
from realtime.monitor.participant import cue_art as art
from realtime.monitor.participant.check_art import GOOD
from realtime.monitor.participant.lettering import DIM, INK, LEFT, line, write
from realtime.signal.cues import usual_name
from realtime.tasks.calibration.state import CalibrationState

TASKS = {
    "left": "Imagine squeezing a ball with your left hand, again and again.",
    "right": "Imagine squeezing a ball with your right hand, again and again.",
    "fists": "Imagine squeezing a ball in each hand, again and again.",
    "feet": "Imagine curling the toes of both feet, again and again.",
    "tongue": "Imagine pressing your tongue to the roof of your mouth.",
    "rest": "Imagine no movement. Stay relaxed, and keep looking at the cue.",
}
EPILEPSY = (
    "Flashing light can cause a seizure in people with photosensitive epilepsy, even if they never had one.",
    "Do not go on if you or a close relative have had a seizure.",
    "Stop at once if you feel dizzy or sick, twitch, or see strangely.",
)
_ENDINGS = {
    "ready": ("The decoder is ready.", GOOD),
    "learning": ("The decoder needs more trials.", INK),
    "chance": ("The decoder did no better than chance this time. That is common, and not your fault.", INK),
}


def message(painter: QPainter, title: str, detail: str, share: float | None = None) -> str:
    line(painter, title, -9, 5.5, INK)
    line(painter, detail, 7, 2.8, DIM)
    if share is not None:
        art.draw_timer(painter, 13, share)
    return f"{title}. {detail}"


def warning(painter: QPainter, per_second: float) -> str:
    painter.setPen(QPen(QColor(YELLOW), 0.8, j=Qt.PenJoinStyle.RoundJoin))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPolygon([QPointF(0, -38), QPointF(7.5, -25), QPointF(-7.5, -25)])
    write(painter, QRectF(-4, -34, 8, 9), "!", 7, YELLOW, bold=True)
    rate = f"about {per_second:.0f} times a second" if per_second >= 1.5 else "again and again"
    title = f"The screen will flash {rate}"
    line(painter, title, -16, 5.5, YELLOW)
    for index, text in enumerate(EPILEPSY):
        line(painter, text, -3 + 6 * index, 2.8, INK)
    line(painter, "Press Esc to stop, now or at any time.", 22, 3.6, INK)
    return " ".join((f"{title}.", *EPILEPSY, "Press Esc to stop."))


def imagery_briefing(painter: QPainter, classes: Sequence[str]) -> str:
    advice = "Feel the movement from inside, but do not move. Go on until the cue disappears."
    bar = "The bar widens as the decoder recognises the cued task. The notches mark chance."
    tick = "A tick means that it decoded you correctly. Misses are normal. Blink between trials."
    line(painter, "What to imagine", -42, 5, INK)
    line(painter, advice, -34.5, 2.8, DIM)
    height = min(11.0, 41 / len(classes))
    tasks = [TASKS.get(usual_name(name) or "", "Imagine this, again and again.") for name in classes]
    for index, (name, task) in enumerate(zip(classes, tasks, strict=True)):
        y, size = -9 + (index - (len(classes) - 1) / 2) * height, min(2.8, 0.7 * height)
        painter.save()
        painter.translate(-63, y)
        painter.scale(height / 22, height / 22)
        art.draw_shape(painter, name)
        painter.restore()
        write(painter, QRectF(-54, y - 2, 20, 4), name, size, INK, LEFT, bold=True)
        write(painter, QRectF(-32, y - 2, 110, 4), task, size, INK, LEFT)
    for y, text, scale in ((20, bar, 0.5), (29, tick, 0.6)):
        painter.save()
        painter.translate(-63, y)
        painter.scale(scale, scale)
        if text is bar:
            painter.translate(0, -21.3)
            art.draw_feedback(painter, 0.8, 1 / len(classes))
        else:
            art.draw_tick(painter)
        painter.restore()
        write(painter, QRectF(-32, y - 2, 116, 4), text, 2.5, DIM, LEFT)
    return " ".join(("What to imagine.", advice, *tasks, bar, tick))


def oddball_briefing(painter: QPainter) -> str:
    for x, target in ((-14, False), (14, True)):
        painter.save()
        painter.translate(x, -12)
        art.draw_flash(painter, target=target)
        painter.restore()
    return _steps(
        painter,
        "Count the orange stars",
        "Discs and stars will flash in the middle of the screen.",
        "Count each star silently, and ignore the discs.",
        "Sit still, and blink as little as is comfortable.",
    )


def speller_briefing(painter: QPainter, state: CalibrationState) -> str:
    painter.save()
    painter.translate(0, -16.5)
    painter.scale(0.5, 0.5)
    art.draw_grid(painter, marked="P", colour=ORANGE)
    painter.restore()
    schedule = state.schedule
    copy = ["First copy the letters that are marked in orange, so that the decoder can learn."]
    letters = f"{schedule.free} letter{'s' * (schedule.free > 1)}"
    free = [f"{'Then spell' if schedule.letters else 'Spell'} {letters} of your own choice. _ is a space."]
    return _steps(
        painter,
        "Spell by looking",
        "Look at one letter, and count silently each time that it flashes.",
        *copy * bool(schedule.letters),
        *free * bool(schedule.free),
    )


def results(painter: QPainter, state: CalibrationState) -> str:
    """Until the run has ended, the last trial may still change them."""
    if state.summary is None or state.judge is None:
        line(painter, "Done. Thank you", -22, 5.5, INK)
        return "Done. Thank you"
    lines = [_ENDINGS[state.judge.verdict.state]] if state.summary.labelled else []
    if state.schedule.speller:
        copied = [each.item == each.wanted for each in state.selections if each.wanted]
        lines += [(f"{sum(copied)} of {len(copied)} letters were copied correctly.", DIM)] * bool(copied)
        lines += [(f"You spelt: {spelt(state, free=True)}", INK)] * (len(state.selections) > len(copied))
    elif (accuracy := state.summary.balanced_accuracy) is not None:
        lines.append((f"Balanced accuracy was {accuracy:.0%}. Guessing gives {state.judge.chance:.0%}.", DIM))
    line(painter, "Done. Thank you", -22, 5.5, INK)
    for index, (text, colour) in enumerate(lines):
        line(painter, text, -8 + 7 * index, 3.2, colour)
    said = [text for text, _ in lines]
    if state.outlook is not None:
        said += ["Steering without cues:", state.outlook.message]
        line(painter, "Steering without cues", 13, 3.2, INK)
        top = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop
        write(painter, QRectF(-60, 17.5, 120, 16), state.outlook.message, 2.8, DIM, top, wrap=True)
    line(painter, "Press any key to close this window.", 42, 2.3, DIM)
    return " ".join(("Done. Thank you.", *said))


def spelt(state: CalibrationState, *, free: bool) -> str:
    return "".join(each.item or "?" for each in state.selections if (each.wanted is None) == free)


def _steps(painter: QPainter, title: str, *texts: str) -> str:
    line(painter, title, -42, 5, INK)
    for index, text in enumerate(texts):
        line(painter, text, 13 + 6.5 * index, 3, INK if index == 0 else DIM)
    return " ".join((f"{title}.", *texts))
