"""Which pipelines a study runs, and how each wants its trials cut."""

from dataclasses import replace

from offline.lab.methods.borrowed import import_skada
from offline.lab.methods.names import EXAMPLES, parse
from offline.lab.study import Study
from realtime.decoders.custom.estimator import names_code
from realtime.engine.plan import make_plan
from realtime.model.model import Model
from realtime.paradigms import PARADIGMS, check_pipeline, paradigm_of
from realtime.paradigms.base import Paradigm
from realtime.paradigms.erp import ERP
from realtime.signal.epoching import Epoching
from realtime.support.errors import InputError, unknown

OWN_BASELINE = "pyriemann-own"
BASELINES = ("pyriemann-pooled", OWN_BASELINE)
OWN = "own-"  # before a pipeline's name: it gets no source
PAPERS_PIPELINE = "csp-lda"  # its band and window are those of every batch method
FRAME_RATE = 80.0  # Hz; enough for a band that ends at 30 Hz

_USUAL = {
    "offline": ("mdrm", "ra-mdrm", "csp-lda", "ea-csp-lda"),
    "calibration": ("csp-lda", "rcsp-war", "ea-rcsp-war"),
    "online-calibration": ("mdrm", "ra-mdrm", "csp-lda", "ea-csp-lda"),
    "holdout": ("own-ts-svm", "ea-ts-svm", "e-kmda-svm"),
    "label-alignment": ("csp-lda", "ea-csp-lda", "la-csp-lda"),
    "pairs": ("csp8-knn5", "sda", "tddr", "utfe"),
}


def is_own(name: str) -> bool:
    return name.startswith(OWN) and not names_code(name)


def base_of(name: str) -> str:
    return name.removeprefix(OWN) if is_own(name) else name


def choose_pipelines(study: Study, paradigm: Paradigm, model: Model | None) -> tuple[str, ...]:
    """Those that are named, or else the protocol's usual ones. A name that cannot run is refused."""
    covariances = paradigm.default_epoching.is_covariance
    if not covariances and study.protocol == "label-alignment":
        raise InputError(
            "Label alignment works on motor-imagery covariances. For ERP, use another --protocol."
        )
    names = study.pipelines or ((study.pipeline,) if study.pipeline else ())
    if not names and (study.protocol == "online" or not covariances):
        names = (model.pipeline if model else paradigm.pipeline,)
    names = (*(names or _USUAL[study.protocol]), *(BASELINES if study.baselines else ()))
    names = tuple(dict.fromkeys(name if names_code(name) else name.strip().lower() for name in names))
    for name in names:
        _check(name, study.protocol, paradigm)
    for name in (name for pair in study.compare for name in pair):
        if (
            not names_code(name)
            and base_of(name) not in (*paradigm.pipelines, *BASELINES)
            and not parse(name)
        ):
            raise unknown("pipeline in compare:", name, names)
    aligned = any(steps.alignment == "la" for name in names if (steps := parse(name)))
    return with_own_trials(names, PAPERS_PIPELINE) if aligned else names


def with_own_trials(names: tuple[str, ...], pipeline: str) -> tuple[str, ...]:
    """Label alignment spends labels, so it always stands beside what those labels achieve alone."""
    return names if any(map(is_own, names)) or names_code(pipeline) else (*names, OWN + pipeline)


def refusal(name: str, study: Study) -> str | None:
    """Why this pipeline is left out: it could never be trained, or lacks a package."""
    most = max(study.budgets) * (1 + study.per_class) if study.budgets else study.label_budget
    if most < 2 and (is_own(name) or name == OWN_BASELINE):
        return "It learns from the person's own labels alone, and --labels or the protocol gives it too few."
    if (steps := parse(name)) and steps.adaptation.word in ("sa", "coral", "tca"):
        try:
            import_skada()
        except InputError as error:
            return str(error)
    return None


def epoching_for(name: str, study: Study, model: Model | None) -> Epoching:
    paradigm = paradigm_of(study.paradigm)
    if model is not None or names_code(name):
        return make_plan(model, replace(study, pipeline=name if names_code(name) else None)).epoching
    if name in BASELINES:
        return paradigm.epoching(paradigm.pipeline, study.band, study.window)
    steps = parse(name) if paradigm.default_epoching.is_covariance and study.protocol != "online" else None
    epoching = paradigm.epoching(
        PAPERS_PIPELINE if steps else name.removeprefix(OWN), study.band, study.window
    )
    if steps and steps.frames:  # the band-passed samples themselves, which is how an ERP is cut
        return replace(
            ERP.epoching(None, epoching.band, epoching.window),
            bin_rate=max(FRAME_RATE, 2.5 * epoching.band[1]),
        )
    return epoching


def _check(name: str, protocol: str, paradigm: Paradigm) -> None:
    if names_code(name):
        check_pipeline(name, paradigm)
        return
    steps = parse(name) if (covariances := paradigm.default_epoching.is_covariance) else None
    live = name.removeprefix(OWN) in paradigm.pipelines
    if live or (protocol == "online" and name in BASELINES):
        return
    if name in BASELINES:
        raise InputError(
            f"The baseline {name!r} is for --protocol online. Offline, try ts-svm or own-ts-svm."
        )
    if steps and protocol == "online":
        raise InputError(
            f"The pipeline {name!r} is offline-only: it is fitted to a whole set of trials and cannot decide "
            "them as they come. Use it with another --protocol, such as offline."
        )
    if steps is None and covariances and not any(name in each.pipelines for each in PARADIGMS.values()):
        raise unknown("pipeline", name, {*paradigm.pipelines, *EXAMPLES, *BASELINES})
    if steps is None:
        check_pipeline(name, paradigm)
