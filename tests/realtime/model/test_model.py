import io
import json
import zipfile
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from realtime.model import model_file
from realtime.model.model import Model
from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import load_model, starter_model
from realtime.support.errors import InputError
from scripts.build import starter as build_starter
from tests import synthetic


@pytest.fixture(scope="module")
def people():
    return synthetic.people(3, 6, epoching=IMAGERY.default_epoching)


@pytest.fixture
def path(people, tmp_path):
    Model.from_people(people, IMAGERY.pipeline, {"note": "é"}).save(tmp_path / "model.npz")
    return tmp_path / "model.npz"


def rewrite(path, header=None, **arrays):
    with np.load(path) as file:
        members = dict(file)
    members["header"] = np.array(json.dumps(json.loads(members["header"].item()) | (header or {})))
    np.savez(path, **{name: array for name, array in (members | arrays).items() if array is not None})


def assert_same(first, second, rtol=1e-12):
    assert (first.describe(), first.epoching) == (second.describe(), second.epoching)
    for one, other in zip(first.people, second.people, strict=True):
        assert (one.channels, one.own, one.epoching) == (other.channels, other.own, other.epoching)
        np.testing.assert_array_equal(one.labels, other.labels)
        np.testing.assert_allclose(one.data, other.data, atol=rtol * np.abs(one.data).max(), rtol=0)


@pytest.mark.slow
def test_a_model_comes_back_as_it_was_saved(people, tmp_path):
    one_subband = replace(people[2], data=people[2].data[:, :1], rest=None, epoching=synthetic.MI).pick(
        ["C4", "C3"]
    )
    erp = synthetic.people(2, 12, epoching=ERP.epoching())
    for model in (
        Model.from_people(people[:2], "csp-lda").with_people([one_subband]),
        Model.from_people(erp, "svm"),
    ):
        model.save(tmp_path / "first.npz")
        assert_same(model, load_model(tmp_path / "first.npz"))
        load_model(tmp_path / "first.npz").save(tmp_path / "second.npz")
        assert (tmp_path / "first.npz").read_bytes() == (tmp_path / "second.npz").read_bytes()


def test_sources_are_reduced_to_the_headset_and_filled_in_where_they_lack_a_channel(people):
    model = Model.from_people(people[:2], "csp-lda").with_people([people[2].pick(["C3", "Pz"])])
    whole, partial = model.without("person-0").sources(["Cz", "C3"], ["left"], n_subbands=2)
    np.testing.assert_array_equal(
        whole.data, people[1].pick(["Cz", "C3"]).data[people[1].labels == "left", :2]
    )
    assert partial.own and not partial.data[..., 0, 1].any() and np.ptp(partial.data[:, 0, 0, 0]) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: [p[0].take(p[0].labels == "left")], "two or more classes"),
        (lambda p: [p[0].pick(["C3"]), p[1].pick(["C4"])], "share no EEG channel"),
        (lambda p: [replace(p[0], data=p[0].data * np.nan)], "missing values"),
    ],
)
def test_people_who_make_no_model_are_refused(people, change, message):
    with pytest.raises(InputError, match=message):
        Model.from_people(change(people), IMAGERY.pipeline)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"header": {"format_version": 2, "people": None}}, "later version.*Upgrade"),
        ({"header": {"format": "other"}}, "not a cuelock model"),
        ({"header": {"classes": ["left"]}}, "fewer than two classes"),
        ({"header": {"channels": "C3"}}, "list of names"),
        ({"header": {"window": [0, 1e9]}}, "out of range"),
        ({"header": {"band": [30, 8]}}, "does not rise"),
        ({"header": {"paradigm": "ssvep"}}, "paradigm is unknown"),
        ({"data_1": None}, "lacks 'data_1'"),
        ({"data_0": np.full((6, 3, 36), np.nan)}, "missing values"),
        ({"data_0": np.ones((6, 3, 35))}, "wrong shape"),
        ({"data_0": -np.ones((6, 3, 36))}, "negative"),
        ({"labels_0": np.array(["left"])}, "differ in number"),
        ({"labels_0": np.array([{}] * 6)}, "pickled"),
    ],
)
def test_a_faulty_model_is_refused_with_its_fault(path, changes, message):
    rewrite(path, **changes)
    with pytest.raises(InputError, match=message):
        load_model(path)


@pytest.mark.slow
def test_a_cut_off_or_altered_file_is_refused_or_unchanged(path):
    whole, model = path.read_bytes(), load_model(path)
    for at in range(0, len(whole), 397):
        path.write_bytes(whole[:at])
        with pytest.raises(InputError, match="cuelock pretrain"):
            load_model(path)
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        try:
            assert_same(model, load_model(path))
        except InputError as error:
            assert "cuelock pretrain" in str(error) or "limit" in str(error)


def test_an_array_that_claims_terabytes_is_refused_before_it_is_allocated(path):
    rewrite(path, data_0=None)
    claim = io.BytesIO()
    np.lib.format.write_array_header_1_0(claim, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("data_0.npy", claim.getvalue())
    with pytest.raises(InputError, match="wrong size"):
        load_model(path)


def test_an_oversized_model_is_neither_read_nor_written(path, monkeypatch):
    model, before = load_model(path), path.read_bytes()
    monkeypatch.setattr(model_file, "MAX_BYTES", 1000)
    for action in (load_model, model.save):
        with pytest.raises(InputError, match="larger than the limit"):
            action(path)
    assert path.read_bytes() == before


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for wrong in (tmp_path / "none.npz", tmp_path):
        with pytest.raises(InputError, match="Check the path"):
            load_model(wrong)


def test_the_starter_model_is_small_credited_and_holds_only_means():
    model = starter_model()
    assert len(files("realtime.model").joinpath("starter.npz").read_bytes()) < 3e6
    assert (model.pipeline, model.epoching, len(model.channels)) == (
        IMAGERY.pipeline,
        IMAGERY.default_epoching,
        64,
    )
    assert "PhysioNet" in model.provenance["data"] and "Attribution" in model.provenance["licence"]
    assert "Peterson" in model.provenance["credit"]
    assert all(len(person) == len(person.classes) and person.trials_per_row > 15 for person in model.people)


def test_the_script_reproduces_the_starter_model(data):
    shipped = starter_model()
    two = tuple(p for p in shipped.people if p.person in ("S007", "ds003810:sub-05"))
    assert_same(
        build_starter.build_starter(data, only=("S007", "sub-05")), replace(shipped, people=two), 1e-5
    )


@pytest.mark.parametrize(
    ("classes", "n_sources"), [(("left", "right"), 32), (("right", "rest"), 22), (("fists", "feet"), 13)]
)
def test_the_starter_gives_whoever_has_two_of_the_classes(classes, n_sources):
    sources = starter_model().sources(("C3", "Cz", "C4"), classes, 3)
    assert [set(source.labels) for source in sources] == [set(classes)] * n_sources
    assert starter_model().classes == ("left", "right")


def test_a_name_from_a_named_data_set_is_left_out_and_is_no_namesake():
    model = starter_model()
    (theirs,) = (p.channels for p in model.people if p.may_be("sub-01"))
    assert len(model.without("sub-01").people) == len(model.people) - 1
    assert model.holds("sub-01", theirs) and model.holds("S001", ("C3", "C4"))
    assert not model.holds("sub-01", ("C3", "Cz", "C4")) and not model.holds("sub-02", theirs)
