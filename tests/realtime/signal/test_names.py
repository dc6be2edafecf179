"""Electrodes, markers and cues in their many spellings."""

import mne
import numpy as np
import pytest

from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.signal.cues import CueTable
from realtime.signal.electrodes import match_channels, positions, standard_name
from realtime.signal.markers import TriggerEdges, marker_text
from realtime.support.errors import InputError


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Fc5.", "FC5"),
        ("EEG C3-REF", "C3"),
        ("T3", "T7"),
        ("EEG T6-LE", "P8"),
        ("FP1", "Fp1"),
        ("cz", "Cz"),
        ("EEG:C4", "C4"),
        ("C3-A2", "C3"),
        ("EEG.AF3", "AF3"),
        ("BrainVision RDA_POz", "POz"),
        ("EEGC3", "C3"),
        ("Fp1-F7", None),
        ("EOG Fp1", None),
        ("CQ.AF3", None),
        ("Alpha_TP9", None),
        ("Ch1", None),
        ("", None),
    ],
)
def test_standard_names(label, name):
    assert standard_name(label) == name


def test_positions_are_those_of_mne():
    theirs = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    assert len(positions()) > 300
    np.testing.assert_allclose(
        list(positions().values()), [1000 * theirs[name] for name in positions()], atol=0.06
    )


def test_a_position_that_the_model_lacks_takes_the_nearest_on_its_side():
    assert match_channels(("C3", "Cz", "C4"), ("C4", "C3h", "C5", "Oz")) == {"C3": "C3h", "C4": "C4"}
    assert match_channels(("C1h",), ("C2h",)) == {}
    assert match_channels(("a", "b"), ("b", "c")) == {"b": "b"}


def test_motor_cortex():
    assert not IMAGERY.montage_warning(["FC5", "O1"])
    assert IMAGERY.montage_warning(["TP9", "AF7", "AF8", "TP10"])


@pytest.mark.parametrize("value", ["769", 769, 769.0, np.float32(769), b"769", " 769.000000000000000\n"])
def test_a_number_has_one_spelling(value):
    assert marker_text(value) == "769"


def test_trigger_edges_span_chunks():
    edges = TriggerEdges()
    assert edges.find(np.array([0, 2, 2, -1, 2])) == [(1, "2"), (4, "2")]
    assert edges.find(np.array([2, 3, np.nan, 3])) == [(1, "3"), (3, "3")]


@pytest.mark.parametrize(
    ("marker", "name"),
    [
        ("left", "left"),
        ("RIGHT", "right"),
        ("770.0", "right"),
        ("left_hand", "left"),
        ("Comment/left", "left"),
        ("771", None),
        ("T1", None),
        ("-769", None),
        ("76.9", None),
        ("leftover", None),
        ("", None),
    ],
)
def test_class_names_and_graz_codes_count_by_default(marker, name):
    assert CueTable(("left", "right")).classify(marker) == name


def test_given_cues_replace_the_defaults_except_in_cut_trials():
    table = CueTable(("left", "right"), Settings(cues={"left": ("S1", "2"), "right": "769"}))
    markers = ("Stimulus/S  1", "2.000", "769", "left", "S11")
    assert [table.classify(marker) for marker in markers] == ["left", "left", "right", None, None]
    assert (table.classify_label("left"), table.marker_for("right")) == ("left", "769")


@pytest.mark.parametrize(
    ("cues", "message"),
    [({"left": "1", "right": "1.0"}, "given to both"), ({"left": "1"}, "--cue right=MARKER")],
)
def test_contradictory_cues_are_refused(cues, message):
    with pytest.raises(InputError, match=message):
        CueTable(("left", "right"), Settings(cues=cues))


def test_only_unmistakable_markers_name_classes():
    assert IMAGERY.cued_classes(["T1", "rest", "772", "Left"]) == ("left", "tongue")
    assert IMAGERY.cued_classes([], ["sing", "right_hand"]) == ("right", "sing")
    assert ERP.cued_classes(["Target", "Non-Target"]) == ("nontarget", "target")
