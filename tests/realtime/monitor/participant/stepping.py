"""The steps of a test's cue window are long, and the test takes them by hand."""

from realtime.events import Started


def started(classes=("left", "right"), paradigm="mi", channels=("C3",)):
    return Started("amp", 250.0, channels, channels, classes, paradigm, "csp-lda", (8, 30), (0.0, 0.1))


def tell(window, *events):
    for event in events:
        window.receive(event)
    window.frame()


def go_to(window, kind, label=None):
    for _ in range(200):
        if window.state.step.kind == kind and label in (None, window.state.step.label):
            return window
        window.advance()
    raise AssertionError(f"no {kind} came")


def says(window):
    window.repaint()
    return window.accessibleDescription()
