"""A study's tables, and their plain-text, Markdown and LaTeX forms."""

import re
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from offline.lab.results import Result, Results, by_person, counted, grouped
from offline.lab.statistics import Comparison

MEASURES = {  # each with its heading, and what it means
    "accuracy": ("Accuracy", "The share of trials that were decided right."),
    "balanced_accuracy": (
        "Balanced",
        "The mean of each class's accuracy. Trust it if classes differ in size.",
    ),
    "sd": ("SD", "The standard deviation over people of the accuracy (for ERP, the balanced accuracy)."),
    "chance": ("Chance", "What guessing scores: one over the number of classes."),
    "kappa": ("Kappa", "Cohen's agreement beyond chance: 0 for guessing, and 1 if every trial is right."),
    "first_10": ("First 10", "The accuracy on a person's first 10 trials."),
    "first_20": ("First 20", "The accuracy on their first 20."),
    "after_labels": ("After labels", "The accuracy on the trials that follow the labelled ones."),
    "auc": ("AUC", "The area under the ROC curve: 0.5 for guessing, and 1 if the classes never overlap."),
    "ece": ("ECE", "The mean gap between a decision's probability and how often it is right. 0 is best."),
    "curve_area": (
        "Curve area",
        "The mean height of the learning curve, from the fewest of those labels to the most.",
    ),
    "mean_elapsed": ("Seconds", "The mean time from a cue to its decision."),
    "bits_per_minute": ("Bits/min", "Wolpaw's information transfer rate, without the pauses between trials."),
}
_PLAIN = {"kappa": ".3f", "auc": ".3f", "ece": ".3f", "mean_elapsed": ".2f", "bits_per_minute": ".1f"}
_TESTS = (
    "The difference is in points, and a win is a person for whom the first pipeline is better. Holm corrects "
    "the p-value on its left for the number of tests. The t-test assumes normal differences: where "
    "Lilliefors' normality p is under 0.05, read Wilcoxon's test instead."
)
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {character: f"\\{character}" for character in "&%$#_{}"}


class ResultTable(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[tuple[str, str]] = ()  # for the page: a term, which may be "", and what it means
    leads: bool = False  # whether the page shows it before the figures

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = (
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines
        )
        return "\n".join([self.title, *body])

    def markdown(self) -> str:
        header, *rows = ([_markdown(cell) for cell in line] for line in (self.header, *self.rows))
        lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
        return "\n".join([f"## {_markdown(self.title)}", "", *(f"| {' | '.join(line)} |" for line in lines)])

    def latex(self) -> str:
        header, *rows = (" & ".join(map(_latex, line)) + r" \\" for line in (self.header, *self.rows))
        columns = "l" + "r" * (len(self.header) - 1)
        opening = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(self.title)}}}"]
        body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
        return "\n".join([*opening, *body, r"\end{tabular}", r"\end{table}"])


def tables(results: Results) -> list[ResultTable]:
    """For each scenario: the means, each person and day, the learning curves, the tests, and each pair."""
    found = []
    measure = results.measure.replace("_", " ").capitalize()
    for scenario, part in grouped(results.results, lambda result: result.scenario or "").items():
        where = f", scenario {scenario}" if scenario else ""
        found.append(_means(f"Means over people{where} (accuracies in %)", part, _scope(results, scenario)))
        found.append(_people(f"{measure} (%) by person{where}", results, scenario))
        if any(result.days for result in part):
            found.append(_days(f"{measure} (%) by day{where}", part))
        budgets = sorted({labels for result in part for labels in result.curve or ()})
        if len(budgets) > 1:
            rows = [[r.pipeline, *(_percent((r.curve or {}).get(n)) for n in budgets)] for r in part]
            header = ["Pipeline", *map(str, budgets)]
            found.append(ResultTable(f"{measure} (%) by labelled trials{where}", header, rows))
        if tests := [each for each in results.comparisons if each.scenario == scenario]:
            subject = "curve area" if len(budgets) > 1 else measure.lower()
            found.append(_tests(f"Paired tests of {subject} over people{where}", tests))
    return found + _pairs(measure, results)


def _scope(results: Results, scenario: str) -> str:
    """What the means of one scenario are taken over."""
    scores = counted(results.study, [score for score in results.scores if score.scenario == scenario])
    tasks = list(dict.fromkeys(score.task.replace(",", ", ") for score in scores))
    classes = f"Classes: {tasks[0]}." if len(tasks) == 1 else f"{len(tasks)} combinations of classes."
    if results.tracks:
        labels = results.study.labels
        return f"{classes} Labels learned from: {'all' if labels is None else labels}."
    budgets = ", ".join(map(str, sorted({score.labels for score in scores})))
    draws = max(score.repeat for score in scores)
    times = f", each drawn {draws} times" if draws > 1 else ""
    return f"{classes} Labelled trials: {budgets}{times}. A person's score is their mean over all of these."


def _means(title: str, results: Sequence[Result], scope: str) -> ResultTable:
    shown = [name for name in MEASURES if any(getattr(result, name) is not None for result in results)]

    def cell(result: Result, name: str) -> str:
        value = getattr(result, name)
        return format(value, _PLAIN[name]) if name in _PLAIN and value is not None else _percent(value)

    rows = [[r.pipeline, str(len(r.subjects)), *(cell(r, name) for name in shown)] for r in results]
    notes = [MEASURES[name] for name in shown]
    header = ["Pipeline", "People", *(heading for heading, _ in notes)]
    return ResultTable(title, header, rows, [("", scope), *notes], leads=True)


def _days(title: str, results: Sequence[Result]) -> ResultTable:
    columns = [
        {(person, day): value for person, days in (result.days or {}).items() for day, value in days.items()}
        for result in results
    ]
    days = dict.fromkeys(key for column in columns for key in column)
    rows = [[*key, *(_percent(column.get(key)) for column in columns)] for key in days]
    notes = [("", "No day learns from a later one, and a person counts once however many days they have.")]
    return ResultTable(title, ["Person", "Day", *(result.pipeline for result in results)], rows, notes, True)


def _tests(title: str, tests: Sequence[Comparison]) -> ResultTable:
    header = ["Pipelines", "Difference", "Wins", "Normality p", "t-test p", "Holm", "Wilcoxon p", "Holm"]
    rows = []
    for t in tests:
        p_values = (t.normality_p, t.t_p, t.t_p_holm, t.wilcoxon_p, t.wilcoxon_p_holm)
        row = [f"{t.first} against {t.second}", f"{100 * t.difference:+.1f}", f"{t.wins}/{t.people}"]
        rows.append(row + ["" if p is None else f"{p:.2g}" for p in p_values])
    return ResultTable(title, header, rows, [("", _TESTS)])


def _pairs(measure: str, results: Results) -> list[ResultTable]:
    """Under the pairs protocol, each pipeline's table of sources by targets, at the most labels."""
    if len({score.source for score in results.scores}) < 2:
        return []
    found = []
    for name, scores in grouped(results.scores, lambda score: score.pipeline).items():
        most = max(score.labels for score in scores)
        by_source = grouped((score for score in scores if score.labels == most), lambda score: score.source)
        targets = list(dict.fromkeys(score.person for score in scores))
        rows = []
        for source in sorted(by_source):
            row = by_person(results.study, by_source[source], results.measure)
            rows.append(
                [source, *(_percent(row.get(each)) for each in targets), _percent(fmean(row.values()))]
            )
        title = f"{measure} (%) of {name} by source and target, with {most} labels"
        found.append(ResultTable(title, ["Source", *targets, "Mean"], rows))
    return found


def _people(title: str, results: Results, scenario: str) -> ResultTable:
    scores = [score for score in results.scores if score.scenario == scenario]
    by_pipeline = grouped(scores, lambda score: score.pipeline)
    columns = [by_person(results.study, each, results.measure) for each in by_pipeline.values()]
    people = list(dict.fromkeys(score.person for score in scores))
    lines = [
        ["Person", *by_pipeline],
        *([name, *(_percent(c.get(name)) for c in columns)] for name in people),
    ]
    if len(columns) > 5:  # long names side by side would not fit a page
        lines = [list(column) for column in zip(*lines, strict=True)]
        lines[0][0] = "Pipeline"
    return ResultTable(title, lines[0], lines[1:], leads=True)


def _percent(value: float | None) -> str:
    return "" if value is None else f"{100 * value:.1f}"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", " ".join(text.split()))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))
