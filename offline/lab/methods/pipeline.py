"""A whole batch pipeline, put together from the parts of its name."""

from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np

from offline.lab.methods import borrowed, classifiers, discriminants, manifolds, subspaces
from offline.lab.methods.base import Method, Problem
from offline.lab.methods.distances import centre_of
from offline.lab.methods.kmda import KMDA
from offline.lab.methods.names import EXAMPLES, Steps, parse
from offline.lab.methods.relief import relieff
from offline.lab.methods.sgrm import SGRM
from offline.lab.methods.spatial import csp_features, log_shares
from realtime.methods.csp import N_FILTERS, class_sums
from realtime.methods.label_alignment import label_map, log_euclidean_mean
from realtime.methods.spd import TINY, Whitener, mean_power, tangent_vectors, vectorise, whitener
from realtime.methods.war import centred, offset
from realtime.support.arrays import Array
from realtime.support.errors import InputError, unknown

_CLASSIFIERS: dict[str, Callable[..., Method]] = {
    "lda": classifiers.CLDA,
    "clda": classifiers.CLDA,
    "war": classifiers.OfflineWAR,
    "owar": partial(classifiers.OfflineWAR, n_iter=0),
    "svm": classifiers.SVM,
    "tsvm": classifiers.TransductiveSVM,
    "rbfsvm": classifiers.RBFSVM,
    "knn": classifiers.KNN,
    "mdrm": classifiers.MDRM,
    "sgrm": SGRM,
}
_ADAPTATIONS: dict[str, Callable[..., Method]] = {
    kind.__name__.lower(): kind
    for kind in (
        *(subspaces.JDA, subspaces.JGSA, subspaces.MEKT, manifolds.MEDA, manifolds.GFK, KMDA),
        *(
            borrowed.SA,
            borrowed.CORAL,
            borrowed.TCA,
            discriminants.UTFE,
            discriminants.TDDR,
            discriminants.SDA,
        ),
    )
}


class BatchPipeline(Method):
    """A whole pipeline of `cuelock evaluate`, from covariances to classes, put together from its name.

    Parameters
    ----------
    name : str, default "ea-rcsp-war"
        Its steps, such as "ea-csp-lda", "la-jda" or "e-kmda". The manual's page on studies lists the words.
    pooled : bool, default True
        Whether `csp` and `lda` learn from the source too, as in He and Wu (2020). If not, they learn from the
        target's labels alone once those cover every class, as in Wu, Peng, Huang and Zeng (2020).

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    method_ : estimator
        The last step: the classifier, or the adaptation that holds it.

    Examples
    --------
    >>> X = [np.diag(powers) for powers in ([4, 1], [5, 1], [1, 4], [1, 5], [9, 1], [2, 4])]
    >>> y = np.array(["left", "left", "right", "right", "", ""])
    >>> BatchPipeline("ea-csp-lda").fit(X, y, is_target=y == "").predict(X[4:]).tolist()
    ['left', 'right']
    """

    _on_covariances = True

    def __init__(self, name: str = "ea-rcsp-war", *, pooled: bool = True) -> None:
        self.name, self.pooled = name, pooled

    def solve(self, problem: Problem) -> Self:
        steps = self._steps()
        self.transforms_: list[Callable[[Array], Array]] = []
        self.method_ = self._once("method", problem.source.features, lambda: _final_method(steps))
        known, self._n_classes = problem.target.labelled().labels, problem.n_classes
        own = steps.own_classifier or (
            not self.pooled
            and steps.classifier.word == "lda"
            and not steps.adaptation.word
            and problem.has_every_class
        )
        # With no source and labels of one class or none, nothing can be learned.
        self.only_ = int(known.max(initial=0)) if own and len(np.unique(known)) < 2 else None
        if self.only_ is not None:
            return self
        if steps.own:
            problem = problem.without_source()
        if steps.alignment:
            problem = self._align(problem, steps.alignment)
        if steps.features.word:
            problem = self._extract(problem, steps)
        if (
            steps.alignment not in ("", "la")
            and steps.features.word == "ts"
            and "war" in steps.classifier.word
        ):
            problem = self._centre(problem)
        if steps.selection.word:
            problem = self._select(problem, steps)
        self.problem_ = problem.without_source() if own else problem  # as its last step gets it
        self.method_.solve(self.problem_)
        return self

    def _scores(self, trials: Array) -> Array:
        if self.only_ is not None:
            return np.tile(np.where(np.arange(self._n_classes) == self.only_, 0, -np.inf), (len(trials), 1))
        for transform in self.transforms_:
            trials = transform(trials)
        return self.method_._scores(trials)

    def _steps(self) -> Steps:
        if (steps := parse(self.name)) is None:
            raise unknown("pipeline", self.name, EXAMPLES)
        return steps

    def _last_step(self) -> Method:
        return _final_method(self._steps())

    def _stand_in_labels(self, labels: Array) -> Array:
        return labels if self._steps().own_classifier else super()._stand_in_labels(labels)

    def _align(self, problem: Problem, alignment: str) -> Problem:
        source, target = problem.source.features, problem.target.features
        if alignment == "la" and problem.has_every_class:
            means = self._once("class means", source, lambda: class_centres(problem))
            return problem.with_features(label_aligned(problem, means), target)
        kind = "ea" if alignment == "la" else alignment
        aligned = self._once("align source", source, lambda: aligned_source(problem, kind))
        whiten = self._once("reference", target, lambda: target_whitener(problem, kind))
        self.transforms_.append(whiten.__call__)
        return problem.with_features(aligned, self._once("align target", target, lambda: whiten(target)))

    def _extract(self, problem: Problem, steps: Steps) -> Problem:
        source, target = problem.source.features, problem.target.features
        word = steps.features.word
        extract: Callable[[Array], Array] = _flattened
        if word.endswith("csp"):
            variant = "ccsp" if word == "csp" and self.pooled else word
            sums = self._once("class sums", source, lambda: class_sums(*problem.source, problem.n_classes))
            features, filters = csp_features(problem, sums, variant, steps.features.number or N_FILTERS)
            extract = partial(log_shares, filters=filters)
        else:
            if word == "ts":
                extract = self._once("tangent point", source, lambda: partial(_tangent, _contact(problem)))
            features = self._once("source features", source, lambda: extract(source))
        self.transforms_.append(extract)
        return problem.with_features(features, extract(target))

    def _centre(self, problem: Problem) -> Problem:
        source, target = problem.source.features, problem.target.features
        shift = offset(target, source.mean(axis=0))
        self.transforms_.append(shift.__rsub__)
        moved = self._once("centred", source, lambda: centred(source, problem.people))
        return problem.with_features(moved, target - shift)

    def _select(self, problem: Problem, steps: Steps) -> Problem:
        own = steps.selection.word == "relieff" and problem.has_every_class
        worth = relieff(problem.target if own else problem.labelled())
        best = np.argsort(-worth, kind="stable")[: steps.selection.number or N_FILTERS]
        self.transforms_.append(partial(np.take, indices=best, axis=1))
        return problem.mapped(self.transforms_[-1])


def aligned_source(problem: Problem, kind: str) -> Array:
    """Each source person's trials, whitened by their own reference: ea, ra, ea-rest or ra-rest."""
    trials, references = problem.source.features, _references(problem, kind)[0]
    aligned = np.empty_like(trials)
    for mine in problem.people == np.unique(problem.people)[:, None]:
        aligned[mine] = _whitener(references[mine], kind)(trials[mine])
    return aligned


def target_whitener(problem: Problem, kind: str) -> Whitener:
    return _whitener(_references(problem, kind)[1], kind)


def class_centres(problem: Problem) -> list[tuple[Array, int, Array]]:
    """For each source person and class: its trials' positions, the class, and their log-Euclidean mean."""
    features, labels = problem.source
    groups = np.unique(np.column_stack([problem.people, labels]), axis=0)
    members = [np.flatnonzero((problem.people == person) & (labels == each)) for person, each in groups]
    return [(at, labels[at[0]], log_euclidean_mean(features[at])) for at in members]


def label_aligned(problem: Problem, centres: list[tuple[Array, int, Array]]) -> Array:
    """The source with each of `centres` moved onto the mean of the target's labelled trials of that class."""
    features, labels = problem.target
    goals = [log_euclidean_mean(features[labels == each]) for each in range(problem.n_classes)]
    moved = np.empty_like(problem.source.features)
    for at, each, centre in centres:
        shift = label_map(centre, goals[each])
        moved[at] = shift @ problem.source.features[at] @ shift.T
    return moved


def _final_method(steps: Steps) -> Method:
    word, number = steps.classifier.word, steps.classifier.number
    classifier = [_CLASSIFIERS[word](*[number] * bool(number))] if word else []
    if not steps.adaptation.word:
        return classifier[0]
    size = {"n_components": steps.adaptation.number} if steps.adaptation.number else {}
    return _ADAPTATIONS[steps.adaptation.word](*classifier, **size)


def _references(problem: Problem, kind: str) -> tuple[Array, Array]:
    if not kind.endswith("rest"):
        return problem.source.features, problem.target.features
    if problem.rest is None:
        raise InputError(
            "A resting reference needs the EEG before each cue, which only continuous recordings hold. "
            "Give those, or leave -rest out of the pipeline's name."
        )
    return problem.rest


def _whitener(covariances: Array, kind: str) -> Whitener:
    return whitener(covariances.mean(axis=0) if kind.startswith("ea") else centre_of(covariances))


def _contact(problem: Problem) -> Whitener:
    """The Riemannian mean of the source people's mean covariances, which is the identity after EA."""
    means = [
        problem.source.features[problem.people == each].mean(axis=0) for each in np.unique(problem.people)
    ]
    return whitener(centre_of(np.array(means or [problem.target.features.mean(axis=0)])))


def _tangent(whiten: Whitener, covariances: Array) -> Array:
    return tangent_vectors(whiten(covariances))


def _flattened(covariances: Array) -> Array:
    return vectorise(covariances / (mean_power(covariances) + TINY))
