"""Studies from end to end, on simulated people."""

import csv
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cuelock import evaluate
from offline.lab import cells, runner
from offline.lab.methods.pipeline import BatchPipeline
from offline.lab.output.figures import curves_caption, learning_curves
from offline.lab.output.tables import tables
from offline.lab.plan import settle
from offline.lab.protocols.scenarios import scenario_matches
from offline.lab.study import Study
from offline.pretrain import pretrain
from offline.readers import write_trials
from offline.replay import Replay, replay_trials
from realtime.events import Decision
from realtime.methods.information import wolpaw_bits
from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.support.config import load_config
from realtime.support.errors import InputError
from tests import synthetic

FOUR = ("left", "right", "feet", "tongue")
STUDIES = sorted((Path(__file__).parents[3] / "configs" / "studies").glob("*.toml"))


def named(people):
    return {person.person: person for person in people}


def swapped(person):
    return replace(person, labels=np.where(person.labels == "left", "right", "left"))


@pytest.fixture(scope="module")
def people():
    return named(synthetic.people(3, 24))


@pytest.fixture(scope="module")
def four():
    return named(synthetic.people(3, 32, classes=FOUR))


@pytest.fixture
def cells_run(monkeypatch):
    seen = []
    monkeypatch.setattr(
        runner, "run_cell", lambda cell, data: seen.append((cell, data)) or cells.run_cell(cell, data)
    )
    return seen


@pytest.mark.slow
def test_online_gives_the_decisions_of_pretrain_and_replay(people):
    results = evaluate(people, pipelines=["ea-csp-clda"], labels=8, jobs=1)
    settings = Settings(pipeline="ea-csp-clda", labels=8)
    model = pretrain({name: people[name] for name in ("person-1", "person-2")}, settings)
    decisions = replay_trials(people["person-0"], model, settings)
    expected = [[d.probabilities[name] for name in ("left", "right")] for d in decisions]
    np.testing.assert_allclose(results.tracks["ea-csp-clda"][0].probabilities, expected)


def test_online_scores_count_the_right_trials(people):
    target = people["person-0"]
    wrong = replace(
        target,
        labels=np.where(np.isin(np.arange(24), [4, 5, 6, 12, 22]), swapped(target).labels, target.labels),
    )
    result = evaluate({"person-0": wrong}, source=people, pipelines=["ea-ts-clda"], labels=4, jobs=1)[
        "ea-ts-clda"
    ]
    assert (result.first_10, result.first_20, result.after_labels) == pytest.approx((0.7, 0.8, 0.75))
    assert result.subjects == {"person-0": pytest.approx(19 / 24)}


@pytest.mark.parametrize("how", ["name", "copy", "model"])
def test_nobody_is_in_their_own_source(people, tmp_path, how):
    """The target's classes are the reverse of the other person's, so only a leak could score well."""
    target = swapped(people["person-0"])
    again = replace(target, data=target.data * (1 if how == "copy" else 1.01))
    source = {"copy" if how == "copy" else "person-0": [again] * 3, "person-1": people["person-1"]}
    options = {"source": source}
    if how == "model":
        pretrain(source, Settings(pipeline="ea-ts-clda")).save(tmp_path / "model.npz")
        options = {"model": tmp_path / "model.npz"}
    results = evaluate({"person-0": target}, pipelines=["ea-ts-clda"], labels="none", jobs=1, **options)
    assert results["ea-ts-clda"].accuracy < 0.2


@pytest.mark.slow
def test_the_default_runs_with_both_baselines_on_four_classes(four):
    results = evaluate(four, baselines=True, jobs=1)
    assert [r.pipeline for r in results.results] == [
        IMAGERY.pipeline,
        "pyriemann-pooled",
        "pyriemann-own",
    ]
    assert min(r.accuracy for r in results.results) > 0.4
    assert results.results[0].auc > 0.9


@pytest.mark.slow
def test_the_own_trials_baseline_is_causal_and_keeps_to_its_budget(people):
    def odds(person, labels):
        return evaluate({"p": person}, pipelines=["pyriemann-own"], labels=labels, jobs=1).tracks[
            "pyriemann-own"
        ][0]

    target = people["person-0"]
    later = replace(target, labels=np.where(np.arange(24) < 6, target.labels, swapped(target).labels))
    before, after = (odds(each, "all").probabilities for each in (target, later))
    np.testing.assert_array_equal(before[:7], after[:7])
    assert not np.allclose(before[7], after[7])
    np.testing.assert_array_equal(*(odds(each, 6).probabilities for each in (target, later)))


@pytest.mark.slow
def test_erp_is_judged_by_balanced_accuracy(tmp_path):
    flashes = named(synthetic.people(2, 60, epoching=ERP.epoching()))
    results = evaluate(flashes, paradigm="erp", baselines=True, labels=14, jobs=1, out=tmp_path)
    assert (len(results.results), results.warnings) == (3, [])
    assert results.results[0].balanced_accuracy > 0.7
    assert "Balanced accuracy (%) by person" in (tmp_path / "tables.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_other_source_classes_bring_the_own_trials_beside_them(four):
    options = {"classes": ["feet", "tongue"], "source_classes": ["left", "right"], "labels": 6, "jobs": 1}
    results = evaluate(four, pipelines=["ea-csp-lda"], **options)
    assert [r.pipeline for r in results.results] == ["ea-csp-lda", "own-ea-csp-lda"]
    assert {score.task for score in results.scores} == {"left,right to feet,tongue"}
    assert results["ea-csp-lda"].after_labels > 0.7


@pytest.mark.slow
def test_the_source_may_have_other_markers_and_channels():
    def person(seed, markers, **options):
        run = synthetic.recording(seed, 16, **options)
        return replace(
            run, markers=tuple(replace(m, text=markers[m.text]) for m in run.markers)
        ).as_recording(2000)

    near = ("FC3", "FC4", "C3", "Cz", "C4", "CP5", "CP6", "Pz", "Oz")
    results = evaluate(
        {"new": person(1, {"feet": "T1", "tongue": "T2"}, classes=("feet", "tongue"))},
        source={"old": person(2, {"left": "T1", "right": "T2"}, channels=near)},
        cues={"feet": "T1", "tongue": "T2"},
        source_cues={"left": "T1", "right": "T2"},
        protocol="label-alignment",
        scenarios=["III"],
        budgets=[4],
        jobs=1,
    )
    assert results.scores[0].task == "left,right to feet,tongue"
    assert results["la-csp-lda"].accuracy > 0.8


@pytest.mark.parametrize(
    ("scenario", "count", "same"), [("I-a", 24, 1), ("I-b", 12, 2), ("II-a", 6, 0), ("II-b", 12, 0)]
)
def test_scenarios_have_the_papers_combinations(scenario, count, same):
    found = scenario_matches(scenario, FOUR)
    assert len({frozenset(matches.items()) for matches in found}) == len(found) == count
    assert {sum(ours == theirs for ours, theirs in matches.items()) for matches in found} == {same}


@pytest.mark.parametrize("names", [FOUR, ("left_hand", "right_hand", "feet", "tongue")])
def test_classes_that_share_nothing_are_matched_in_the_papers_order(names):
    number = {name: str(at) for at, name in enumerate(names, 1)}
    found = {
        "".join(number[name] for name in (*matches.values(), *matches))
        for matches in scenario_matches("II-a", sorted(names))
    }
    assert found == {"1234", "3412", "1324", "2413", "1423", "2314"}  # its table VII


def test_classes_chosen_by_hand_are_matched_in_that_order_too(four):
    options = {"classes": ["feet", "right"], "source_classes": ["tongue", "left"], "labels": 2, "jobs": 1}
    results = evaluate(four, protocol="label-alignment", pipelines=["csp-lda"], **options)
    assert results.scores[0].task == "tongue,left to feet,right"


@pytest.mark.slow
def test_label_alignment_beats_ea_when_classes_are_mismatched(four):
    results = evaluate(four, protocol="label-alignment", scenarios=["ii-b"], repeats=2, labels=6, jobs=1)
    assert results["la-csp-lda"].accuracy > results["ea-csp-lda"].accuracy + 0.3
    assert len({score.task for score in results.scores}) == 2
    assert "own-csp-lda" in results.study.pipelines


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["calibration", "online-calibration"])
def test_calibration_labels_consecutive_trials_and_scores_others(people, cells_run, protocol):
    evaluate(people, protocol=protocol, pipelines=["csp-lda", "mdrm"], budgets=[4, 8], repeats=5, jobs=1)
    splits = cells_run[0][0].task.splits
    assert cells_run[3][0].task.splits is splits
    assert len({split.labelled[0] for split in splits}) > 2
    for few, more in zip(splits[::2], splits[1::2], strict=True):
        assert set(np.diff(more.labelled) % 24) == {1}
        np.testing.assert_array_equal(few.labelled, more.labelled[:4])
        withheld = more.labelled if protocol == "online-calibration" else few.labelled
        assert sorted([*few.scored, *withheld]) == list(range(24))


def test_holdout_scores_trials_that_no_fit_has_seen(people, cells_run, monkeypatch):
    fitted, solve = [], BatchPipeline.solve
    monkeypatch.setattr(
        BatchPipeline, "solve", lambda self, given: fitted.append(given) or solve(self, given)
    )
    evaluate(
        people, protocol="holdout", pipelines=["e-kmda-svm"], budgets=[3], per_class=True, repeats=1, jobs=1
    )
    for problem, (cell, (target, *_)) in zip(fitted, cells_run, strict=True):
        np.testing.assert_array_equal(problem.target.features, target.data[:12, 0])
        assert sorted(problem.target.labelled().labels) == [0, 0, 0, 1, 1, 1]
        assert cell.task.splits[0].scored.tolist() == list(range(12, 24))


def test_a_result_gives_chance_and_the_spread_over_people(four):
    results = evaluate(four, protocol="offline", pipelines=["csp-lda"], jobs=1)
    result = results["csp-lda"]
    assert (result.chance, result.sd) == (0.25, pytest.approx(np.std(list(result.subjects.values()), ddof=1)))
    assert [list(line.get_ydata()) for line in learning_curves(results).axes[0].lines] == [[25, 25]]


@pytest.mark.parametrize(("budgets", "n_pipelines", "banded"), [([4], 1, 0), ([4, 8], 1, 1), ([4, 8], 6, 0)])
def test_the_caption_speaks_of_a_band_only_where_one_is_drawn(people, budgets, n_pipelines, banded):
    pipelines = [f"csp-knn{k + 1}" for k in range(n_pipelines)]
    results = evaluate(
        people, protocol="calibration", pipelines=pipelines, budgets=budgets, repeats=1, jobs=1
    )
    assert ("band" in curves_caption(learning_curves(results))) == banded


def test_pipelines_that_fail_for_everybody_share_one_warning(people):
    people = {name: replace(person, rest=None) for name, person in people.items()}
    results = evaluate(people, protocol="offline", pipelines=["ea-rest-mdrm", "mdrm", "ra-rest-mdrm"], jobs=1)
    assert re.fullmatch("ea-rest-mdrm, ra-rest-mdrm are left out. A resting.*", *results.warnings)


@pytest.mark.slow
def test_the_pictures_are_of_a_person_whom_label_alignment_could_align(people, tmp_path, monkeypatch):
    first, drawn = people["person-0"], {}
    labels = np.array(["left"] * (len(first) - 1) + ["right"])
    monkeypatch.setattr("offline.lab.output.folder.write_outputs", lambda _, __, found: drawn.update(found))
    options = {"protocol": "holdout", "pipelines": ["la-csp-lda"], "budgets": [10], "repeats": 1, "jobs": 1}
    evaluate(people | {"person-0": replace(first, labels=labels)}, out=tmp_path, **options)
    assert drawn["alignment"].axes[-1].get_title() == "Label alignment"
    assert drawn["alignment"].legends[0].get_title().get_text() == "Target: person-1"


@pytest.mark.slow
def test_pairs_gives_a_table_of_sources_by_targets_and_the_methods_subspaces(people, tmp_path):
    odd = people | {"person-2": swapped(people["person-2"])}
    results = evaluate(odd, protocol="pairs", pipelines=["utfe-knn1"], budgets=[0], jobs=1, out=tmp_path)
    table = tables(results)[-1]
    found = {(row[0], to): cell for row in table.rows for to, cell in zip(table.header, row, strict=True)}
    assert all(found[s.source, s.person] == f"{100 * s.accuracy:.1f}" for s in results.scores)
    assert found["person-0", "person-0"] == ""
    assert (tmp_path / "subspaces.png").exists()


def test_pipelines_whose_package_is_missing_are_named_and_the_others_run(people, monkeypatch):
    monkeypatch.setitem(sys.modules, "skada", None)
    options = {"protocol": "offline", "compare": [["sa", "mdrm"]], "jobs": 1}
    results = evaluate(people, pipelines=["sa", "mdrm", "tca"], **options)
    assert [result.pipeline for result in results.results] == ["mdrm"]
    assert re.fullmatch("sa, tca are left out.*pip install skada", *results.warnings)
    with pytest.raises(InputError, match="pip install skada"):
        evaluate(people, pipelines=["sa"], **options)


@pytest.mark.slow
def test_early_decisions_report_their_time_and_rate(people):
    run = synthetic.recording(1, 16).as_recording(2000)
    result = evaluate({"p": run}, model="starter", early=True, jobs=1).results[0]
    replay = Replay([run], Settings(early=True))
    decided = [event for step in replay.steps() for event in replay.take(step) if isinstance(event, Decision)]
    assert result.mean_elapsed == pytest.approx(np.mean([each.elapsed for each in decided]), abs=0.02)
    assert result.bits_per_minute == pytest.approx(wolpaw_bits(result.accuracy, 2) * 60 / result.mean_elapsed)
    assert "changes nothing" in evaluate(people, early=True, jobs=1).warnings[0]


@pytest.mark.slow
def test_the_starters_other_classes_stand_for_themselves():
    person = synthetic.people(1, 8, classes=("right", "rest"))[0]
    results = evaluate({"p": person}, model="starter", jobs=1)
    assert [score.task for score in results.scores] == ["rest,right"]


@pytest.mark.slow
def test_pairs_takes_every_ordered_pair_and_labels_by_class(people, cells_run):
    results = evaluate(
        people, protocol="pairs", pipelines=["sgrm"], budgets=[3], per_class=True, repeats=2, jobs=1
    )
    assert len({(s.source, s.person) for s in results.scores if s.source != s.person}) == len(cells_run) == 6
    for cell, (target, source) in cells_run:
        assert source.person == cell.task.source
        assert sorted(target.labels[cell.task.splits[1].labelled]) == ["left"] * 3 + ["right"] * 3


@pytest.mark.slow
def test_frames_come_from_time_series_and_not_from_covariances(people):
    runs = {f"p{seed}": synthetic.recording(seed, 30).as_recording(2000) for seed in (1, 2, 3)}
    assert evaluate(runs, protocol="offline", pipelines=["kmda"], jobs=1)["kmda"].accuracy > 0.8
    with pytest.raises(InputError, match="holds covariances only"):
        evaluate(people, protocol="offline", pipelines=["kmda"], jobs=1)
    results = evaluate(people, protocol="offline", pipelines=["kmda", "e-kmda"], jobs=1)
    assert [result.pipeline for result in results.results] == ["e-kmda"]
    assert "kmda is left out" in results.warnings[0]


@pytest.mark.slow
def test_an_interrupted_study_goes_on_and_a_failing_cell_does_not_end_it(people, tmp_path, monkeypatch):
    options = {
        "protocol": "calibration",
        "pipelines": ["csp-lda", "ea-rcsp-war"],
        "repeats": 2,
        "budgets": [4],
        "jobs": 1,
    }
    expected, batch, calls = evaluate(people, **options), cells.decode_batch, []

    def troubled(cell, *data):
        calls.append((cell.pipeline, cell.task.person))
        if fault := {3: KeyboardInterrupt(), 5: np.linalg.LinAlgError("singular")}.get(len(calls)):
            raise fault
        return batch(cell, *data)

    monkeypatch.setattr(cells, "decode_batch", troubled)
    monkeypatch.setattr("offline.lab.output.folder.write_outputs", lambda *arguments: None)
    with pytest.raises(KeyboardInterrupt):
        evaluate(people, out=tmp_path, **options)
    resumed = evaluate(people, out=tmp_path, **options)
    assert len(calls) == 3 + 4
    assert resumed.warnings == [
        "ea-rcsp-war failed in 1 cell (person-0), which its means leave out. LinAlgError: singular"
    ]
    assert list(resumed["ea-rcsp-war"].subjects) == ["person-1", "person-2"]

    next((tmp_path / "cache").iterdir()).write_bytes(b"PK\x03\x04 cut short")
    assert evaluate(people, out=tmp_path, **options).scores == expected.scores
    assert len(calls) == 7 + 2  # the damaged cell and the failed one
    evaluate(people | {"person-2": swapped(people["person-2"])}, out=tmp_path, **options)
    evaluate(people, out=tmp_path, seed=1, **options)
    assert len(calls) == 9 + 6 + 6


@pytest.mark.slow
def test_outputs_keep_names_as_text_and_the_saved_study_reruns_to_the_same_numbers(people, tmp_path):
    for name, person in zip(["=1+$x_$", "a&b", "ü [c]"], people.values(), strict=True):
        write_trials(
            tmp_path / "data" / f"{name}.npz", replace(person, labels=np.char.add("<b>", person.labels))
        )
    out = tmp_path / "out"
    first = evaluate(
        tmp_path / "data", protocol="calibration", budgets=[0, 4, 8], repeats=2, seed=7, jobs=1, out=out
    )
    assert {path.name for path in out.iterdir()} == {
        *("report.html", "scores.csv", "tests.csv", "tables.md", "tables.tex", "study.toml", "versions.json"),
        *("curves.png", "curves.pdf", "alignment.png", "alignment.pdf", "tsne.png", "tsne.pdf", "cache"),
    }
    with (out / "scores.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["accuracy"]) for row in rows] == [score.accuracy for score in first.scores]
    assert "'=1+$x_$" in {row["person"] for row in rows}
    assert r"=1+\$x\_\$" in (out / "tables.tex").read_text(encoding="utf-8")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "a&amp;b" in page
    assert "Classes: &lt;b&gt;left, &lt;b&gt;right. Labelled trials: 4, 8, each drawn 2 times." in page
    assert len(re.findall('src="data:image/png', page)) == 3
    order = [
        page.index(text) for text in ("Means over", "What guessing scores", "by person", "<img", "Wilcoxon p")
    ]
    assert order == sorted(order)
    assert evaluate(config=out / "study.toml", jobs=1).scores == first.scores


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_each_study_loads_and_compares_only_its_own_pipelines(path):
    study = load_config(path, Study)
    settled = settle(study)[0]
    assert (settled.pipelines, settled.compare) == (study.pipelines, study.compare)
    assert f"configs/studies/{path.name}" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "ofline"}, "Did you mean 'offline'"),
        ({"pipelines": ["ea-csp-dla"]}, "Did you mean 'ea-csp-lda'"),
        ({"pipelines": ["la-jda"]}, "offline-only"),
        ({"pipelines": ["mdrm"], "compare": [["mdrm", "mdr"]]}, "Did you mean 'mdrm'"),
        ({"repeets": 2}, "Did you mean 'repeats'"),
        ({"protocol": "offline", "labels": 4}, "--protocol calibration"),
        ({"protocol": "offline", "model": "starter"}, "--source instead"),
        ({"protocol": "calibration", "budgets": [24]}, "leaves none to score"),
        ({"protocol": "label-alignment", "scenarios": ["II-a"]}, "needs 4 classes"),
        ({"protocol": "label-alignment", "scenarios": ["III"]}, "--source"),
        ({"classes": ["left", "feet"]}, "of the class 'feet'"),
        ({"source_classes": ["left", "feet"]}, "--source-classes"),
        ({"protocol": "holdout", "budgets": [13]}, "first half is too few"),
        ({"protocol": "offline", "early": True}, "--protocol online"),
        ({"cued_runs": 0}, "--protocol self-paced"),
        ({"jobs": 0}, "--jobs"),
        ({"out": __file__}, "another folder"),
    ],
)
def test_bad_settings_name_the_cure(people, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(people, **{"jobs": 1} | options)


@pytest.mark.parametrize("protocol", ["online", "offline", "pairs"])
def test_one_person_has_no_source(people, protocol):
    with pytest.raises(InputError, match="--source"):
        evaluate({"alone": people["person-0"]}, protocol=protocol, jobs=1)


def test_a_person_with_too_few_trials_is_left_out_with_a_warning(people):
    brief = people | {"person-2": people["person-2"].take(slice(8))}
    results = evaluate(brief, protocol="calibration", pipelines=["csp-lda"], budgets=[8], repeats=1, jobs=1)
    assert list(results["csp-lda"].subjects) == ["person-0", "person-1"]
    assert results.warnings[0].startswith("person-2 has 8 trials")


@pytest.mark.slow
def test_the_pooled_baseline_learns_from_trials_and_not_from_a_models_means(people, tmp_path):
    options = {"pipelines": ["pyriemann-pooled"], "jobs": 1}
    assert (
        evaluate(people, model="starter", out=tmp_path, **options).scores
        == evaluate(people, **options).scores
    )
    assert (tmp_path / "alignment.png").exists()
