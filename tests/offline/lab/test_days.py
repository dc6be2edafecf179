"""A person with several days is one person, and no day learns from a later one."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cuelock import evaluate
from offline.lab.days import in_day_order
from offline.lab.output.tables import tables
from offline.readers import write_trials
from tests import synthetic

SESSIONS = Path(__file__).parents[2] / "stored" / "1" / "sessions"
PROTOCOLS = [{}, {"protocol": "offline"}, {"protocol": "calibration", "budgets": [4], "repeats": 2}]


@pytest.fixture(scope="module")
def days():
    return synthetic.people(4, 16)


def save(folder, **files):
    for name, trials in files.items():
        write_trials(folder / f"{name.replace('_', '-').replace('--', '_')}.npz", trials)
    return folder


def reversed_classes(trials):
    return replace(trials, labels=np.where(trials.labels == "left", "right", "left"))


@pytest.mark.slow
@pytest.mark.parametrize("options", PROTOCOLS)
def test_each_day_is_scored_and_a_later_one_changes_nothing_before_it(days, tmp_path, options):
    def run(later):
        save(tmp_path, sub_1__ses_2=days[0], sub_1__ses_10=later, sub_2=days[2], sub_3=days[3])
        files = sorted(tmp_path.glob("*.npz"))  # as a shell lists them: 10 before 2
        return evaluate(files, pipelines=["ea-ts-clda"], jobs=1, **options)

    results, spoilt = run(days[1]), run(reversed_classes(days[1]))
    (record,), (other,) = results.records(), spoilt.records()
    assert list(record["subjects"]) == ["sub-1", "sub-2", "sub-3"]
    assert {person: list(each) for person, each in record["days"].items()} == {"sub-1": ["ses-2", "ses-10"]}
    assert record["subjects"]["sub-1"] == pytest.approx(np.mean(list(record["days"]["sub-1"].values())))
    assert other["days"]["sub-1"]["ses-2"] == record["days"]["sub-1"]["ses-2"] > 0.7
    assert other["days"]["sub-1"]["ses-10"] < 0.5
    assert [row[:2] for row in tables(results)[2].rows] == [["sub-1", "ses-2"], ["sub-1", "ses-10"]]


@pytest.mark.slow
def test_alone_a_person_learns_from_their_earlier_days(days, tmp_path):
    save(tmp_path, sub_1__ses_1=days[0], sub_1__ses_2=days[1], sub_1__ses_3=reversed_classes(days[2]))
    results = evaluate(tmp_path, protocol="offline", pipelines=["ea-ts-clda"], jobs=1)
    scores = results.results[0].days["sub-1"]
    assert list(scores) == ["ses-2", "ses-3"]
    assert scores["ses-2"] > 0.8 > 0.2 > scores["ses-3"]
    assert "no day before ses-1" in results.warnings[-1]
    assert list(evaluate(tmp_path, jobs=1).results[0].days["sub-1"]) == ["ses-1", "ses-2", "ses-3"]


@pytest.mark.slow
def test_a_persons_folder_is_one_person_and_a_resumed_session_is_two_days(tmp_path, cuelock):
    shutil.copytree(SESSIONS / "resumed", tmp_path / "p01" / "2026-03-01")
    (shutil.copytree(SESSIONS / "default", tmp_path / "p01" / "broken") / "session.json").write_text("{")
    (result,) = evaluate(SESSIONS / "resumed", jobs=1).results
    assert list(result.days["resumed"]) == ["resumed/earlier/1", "resumed"]
    status, _, errors = cuelock("evaluate", tmp_path / "p01", "--jobs", 1, "--out", tmp_path / "out")
    assert (status, "1 person" in errors, "broken is skipped" in errors) == (0, True, True)


@pytest.mark.slow
def test_one_persons_sessions_start_from_the_first_ones_model(tmp_path):
    names = ["2026-03-01_09-00-00", "2026-03-02_09-00-00"]
    for name, stored in zip(names, ["default", "default-no-labels"], strict=True):
        shutil.copytree(SESSIONS / stored, tmp_path / name)
    results = evaluate({"ada": [tmp_path / name for name in names]}, jobs=1, out=tmp_path / "out")
    assert results.study.model == tmp_path / names[0] / "model.npz"
    assert list(results.results[0].days["ada"]) == names
    with (tmp_path / "out" / "days.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["day"] for row in rows] == names
    assert sum(int(row["trials"]) for row in rows) == results.scores[0].trials


def test_days_whose_names_give_no_order_keep_the_one_given_with_a_warning():
    runs, warnings = [Path(f"sub-1_ses-{name}_eeg.edf") for name in ("pre", "post")], []
    assert in_day_order("sub-1", runs, warnings.append) == runs
    assert "ses-pre, ses-post" in warnings[0]


@pytest.mark.parametrize("options", [{}, {"protocol": "pairs", "budgets": [0]}])
def test_among_other_people_the_source_is_not_scored_on_their_own_days(days, tmp_path, options):
    save(tmp_path, sub_1__ses_1=days[0], sub_1__ses_2=days[1], sub_2=days[2])
    results = evaluate(tmp_path, source=tmp_path / "sub-1_ses-1.npz", pipelines=["mdrm"], jobs=1, **options)
    assert list(results["mdrm"].subjects) == ["sub-2"]
    assert ["sub-1 is the only source" in warning for warning in results.warnings] == [True]
