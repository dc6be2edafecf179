"""Pictures of one task's trials in two dimensions. The target's labels only colour its points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib.figure import Figure
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE

from offline.lab.cohort import with_classes
from offline.lab.methods import pipeline
from offline.lab.methods.base import Problem
from offline.lab.methods.names import parse
from offline.lab.protocols.domains import on_shared_channels, pose
from offline.lab.protocols.tasks import Data, Task
from offline.lab.study import Study
from offline.pages import new_figure
from realtime.methods.domain import Domain, class_indices
from realtime.methods.spd import covariances, tangent_vectors, whitener
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.monitor.palette import ON_LIGHT
from realtime.support.arrays import Array
from realtime.support.errors import InputError

MOST_SOURCE, MOST_TARGET = 300, 150  # points in a panel
_PROJECTING = ("utfe", "tddr", "sda")  # the methods whose own subspace has two dimensions
_ALIGNMENTS = {
    "": "As recorded",
    "ea": "Euclidean alignment",
    "ra": "Riemannian alignment",
    "la": "Label alignment",
}


class Cloud(NamedTuple):
    """Trials as points, with their true classes."""

    source: Domain
    target: Domain

    def mapped(self, function: Callable[[Array], Array]) -> "Cloud":
        """Through a function that needs both domains at once."""
        points = function(np.concatenate([self.source.features, self.target.features]))
        source, target = np.split(points, [len(self.source.labels)])
        return Cloud(Domain(source, self.source.labels), Domain(target, self.target.labels))


def embeddings(study: Study, task: Task, data: Data) -> dict[str, Figure]:
    """`alignment`, `tsne` and `subspaces`, as far as this task and the study's pipelines allow."""
    if (posed := _posed(study, task, data)) is None:
        return {}
    aligned = _aligned(study, *posed)
    drawn = {
        "alignment": {title: cloud.mapped(_principal) for title, cloud in aligned.items()},
        "tsne": {title: cloud.mapped(_tsne) for title, cloud in aligned.items()},
        "subspaces": projections(study.pipelines, *posed),
    }
    return {name: _panels(clouds, task) for name, clouds in drawn.items() if clouds}


def projections(names: Sequence[str], problem: Problem, truth: Array) -> dict[str, Cloud]:
    """What the classifier sees after UTFE, TDDR and SDA: the UTFE paper's figure 2."""
    clouds: dict[str, Cloud] = {}
    for name in names:
        steps = parse(name)
        if not steps or steps.frames or steps.adaptation.word not in _PROJECTING:
            continue
        if (title := steps.adaptation.word.upper()) in clouds:
            continue
        try:
            fitted = pipeline.BatchPipeline(name).solve(problem)
        except (InputError, np.linalg.LinAlgError):  # its cell failed too, and a warning says why
            continue
        seen = fitted.problem_.mapped(cast(Any, fitted.method_).transform)
        if seen.source.features.shape[1] >= 2:
            clouds[title] = Cloud(seen.source.thinned(MOST_SOURCE), Domain(seen.target.features, truth))
    return clouds


def _posed(study: Study, task: Task, data: Data) -> tuple[Problem, Array] | None:
    """The task with the labels of its last split, and the target's true classes."""
    trials = cast(list[Trials], data)
    if len(data) > 1 and isinstance(data[1], Model):
        trials = [trials[0], *data[1].without(task.person).people]
    try:
        target, sources = on_shared_channels(task, with_classes(trials[0], task.classes), trials[1:])
    except InputError:
        return None
    if not sources:
        return None
    if not target.epoching.is_covariance:
        target, *sources = (
            replace(t, data=covariances(t.data)[:, None], rest=None) for t in (target, *sources)
        )
    problem, truth = pose(target, sources, task.classes), class_indices(target.labels.tolist(), task.classes)
    labelled = task.splits[-1].labelled
    problem.target.labels[labelled] = truth[labelled]
    return problem, truth


def _aligned(study: Study, problem: Problem, truth: Array) -> dict[str, Cloud]:
    """Tangent vectors as recorded, after EA, and after each other alignment of the study."""
    used = {word for name in study.pipelines for word in name.split("-")}
    clouds = {}
    for kind in ["", "ea", *["ra"] * ("ra" in used), *["la"] * ("la" in used and problem.has_every_class)]:
        source, target = problem.source.features, problem.target.features
        if kind == "la":
            source = pipeline.label_aligned(problem, pipeline.class_centres(problem))
        elif kind:
            source = pipeline.aligned_source(problem, kind)
            target = pipeline.target_whitener(problem, kind)(target)
        shown = (
            Domain(source, problem.source.labels).thinned(MOST_SOURCE),
            Domain(target, truth).thinned(MOST_TARGET),
        )
        clouds[_ALIGNMENTS[kind]] = Cloud(*shown).mapped(_tangent)
    return clouds


def _tangent(trials: Array) -> Array:
    return tangent_vectors(whitener(trials.mean(axis=0))(trials))


def _principal(vectors: Array) -> Array:
    return PCA(2, random_state=0).fit_transform(vectors)


def _tsne(vectors: Array) -> Array:
    perplexity = min(30, (len(vectors) - 1) / 3)
    return TSNE(perplexity=perplexity, max_iter=400, angle=0.8, random_state=0).fit_transform(vectors)


def _panels(clouds: Mapping[str, Cloud], task: Task) -> Figure:
    figure = new_figure(2 + 3.4 * len(clouds), 3.6)
    for at, (title, (source, target)) in enumerate(clouds.items()):
        axes: Any = figure.add_subplot(1, len(clouds), at + 1, title=title, xticks=[], yticks=[])
        for k, name in enumerate(task.classes):
            colour = ON_LIGHT[k % len(ON_LIGHT)]
            theirs, ours = (domain.features[domain.labels == k, :2].T for domain in (source, target))
            axes.scatter(*theirs, s=12, color=colour, alpha=0.4, lw=0, label=f"Source, {task.matches[name]}")
            style = {"marker": "^sDv"[k % 4], "edgecolors": "k", "lw": 0.4, "zorder": 3}
            axes.scatter(*ours, s=20, color=colour, label=f"Target, {name}", **style)
    title = f"Target: {task.person}" + f"\nSource: {task.source}" * bool(task.source)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper", frameon=False, title=title)
    return figure
