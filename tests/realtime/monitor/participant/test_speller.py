import pytest

from realtime.events import Pace, Ready, Selection, Summary
from realtime.monitor.palette import ORANGE
from realtime.monitor.participant.lettering import INK
from realtime.requests import Stop
from realtime.schedule import GRID
from tests.realtime.monitor.participant.stepping import go_to, says, started, tell
from tests.realtime.monitor.pictures import where


@pytest.fixture
def window(begin):
    erp = started(("nontarget", "target"), "erp")
    return go_to(begin(erp, Ready(), speller=True, copy="K", free=2, rounds=2), "select")


def markers(window):
    return [each.label for each in window.sent if each != Stop()]


def cells(window, colour):
    """The letters that have this colour."""
    found = (where(window, colour) - 0.5) * (172, 172 * 560 / 960) / 12 + (3, 2.5)
    return {GRID[int(row)][int(column)] for column, row in found if row > 0}


def test_each_marker_names_what_is_on_the_screen(window):
    assert (markers(window), cells(window, ORANGE), cells(window, INK)) == (["select:K"], {"K"}, set())
    for _ in range(12):
        lit = cells(go_to(window, "flash"), INK)
        assert lit == set(markers(window)[-1].removeprefix("flash:").split(","))
        assert not cells(window, ORANGE)  # a mark would evoke a response of its own
        window.advance()


def test_a_selection_ends_the_flashes_and_is_spelt(window):
    tell(go_to(window, "flash"), Selection(0, "K", 0.95, 1, "K"))
    window.advance()
    assert says(window) == "result. Spelt: K"
    go_to(window, "select")
    assert [marker.partition(":")[0] for marker in markers(window)] == ["select", "flash", "select"]
    assert (markers(window)[-1], window.progress[-1].message) == ("select", "Letter 2 of 3")


def test_an_unsure_letter_ends_after_its_rounds_and_its_late_selection_cuts_nothing_short(window):
    for late in (Selection(0, "J", 0.4, 24, "K"), Selection(0, None, 0, 0)):
        go_to(go_to(window, "result"), "select")
        tell(go_to(window, "flash"), late)
    go_to(window, "done")
    assert len(markers(window)) == 3 * (1 + 24)
    tell(window, Selection(0, "Z", 0.3, 24), Summary(72, 72, 0.5, 0.5, labelled=24))
    assert says(window).endswith("0 of 1 letters were copied correctly. You spelt: ?Z")


def test_a_pause_holds_the_next_flash_and_none_is_lost(window):
    tell(go_to(window, "flash"), Pace("hold"))
    window.advance()
    assert says(window).startswith("Paused")
    tell(window, Pace("go"))
    assert window.state.step.kind == "grid"
    assert len(markers(go_to(window, "result"))) == 1 + 24
