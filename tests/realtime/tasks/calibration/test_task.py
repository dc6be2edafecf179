"""A calibration stepped by hand, with no window and no real clock."""

from realtime.events import Ready, Started
from realtime.requests import Stop
from realtime.schedule import Schedule
from realtime.tasks.calibration.task import CalibrationTask
from realtime.tasks.messages import StimulusOnset

SCHEDULE = Schedule(baseline=1, cross=2, cue=1, feedback=3, rest=(1, 1), repeats=2, blocks=1, seed=0)


class Screen:
    time, visible = 100.0, True

    def now(self):
        return self.time

    def is_visible(self):
        return self.visible

    present = is_visible


def begin():
    screen, sent = Screen(), []
    task = CalibrationTask(SCHEDULE, screen, sent.append)
    task.receive(Started("amp", 250.0, ("C3",), ("C3",), ("left", "right"), "mi", "", (8, 30), (0.5, 3.5)))
    task.receive(Ready())
    task.tick()
    return task, screen, sent


def test_a_timer_that_is_a_little_late_each_time_does_not_slow_the_cues():
    task, screen, sent = begin()
    while Stop() not in sent:
        screen.time = task.due + 0.01
        task.advance()
    assert [round(each.time, 2) for each in sent if isinstance(each, StimulusOnset)] == [
        105.01,
        112.01,
        119.01,
        126.01,
    ]
    assert task.due is None


def test_a_held_countdown_keeps_the_time_that_it_had_left():
    task, screen, _ = begin()
    screen.time += 0.25
    task.press("space")
    screen.time += 60
    task.tick()
    assert task.due is None
    task.press("space")
    assert task.due == screen.time + 0.75
