"""Fits a source model on people's trials."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from offline.people import as_list, group_by_person, load_people, sessions_among
from offline.person.trials import decoded_in
from offline.readers.trials.trials_file import is_model
from realtime.decoders.custom.estimator import names_code
from realtime.engine.gate import without_artefacts
from realtime.engine.plan import epoching_mismatch, make_plan
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.errors import InputError
from realtime.support.files import check_output


def check_classes(person: Trials) -> None:
    if len(person.classes) < 2:
        raise InputError(
            f"{person.person} has usable trials of {' '.join(person.classes) or 'no class'} only, and "
            "a source needs two classes or more. Check --cue and --classes, or leave this person out."
        )


def check_model_output(path: Path) -> None:
    """A model may take the place of an older model, but a slip of the hand must not cost a recording."""
    check_output(path)
    if path.is_file() and path.stat().st_size and not is_model(path):
        raise InputError(
            f"{path} exists and is no model. Give -o another file name, or delete that file first."
        )


def pretrain(
    sources: Sequence[Path | str] | Mapping[str, Any],
    settings: Settings,
    report: Callable[[int, int], None] | None = None,
    warn: Callable[[str], None] | None = None,
    base: Model | None = None,
) -> Model:
    """A model of the people in `sources`. Given `base`, or a model in the settings, they are added to it
    as the user's own earlier sessions."""
    base = base or (choose_model(settings) if settings.model else None)
    if not isinstance(sources, Mapping):
        sources = group_by_person(sources, settings.subject_pattern, warn or (lambda message: None))
    sessions = sessions_among(each for runs in sources.values() for each in as_list(runs))
    if sessions and base is None and settings.paradigm is None:
        settings = replace(settings, paradigm=decoded_in(sessions[0]).paradigm)
    plan = make_plan(base, settings)
    if names_code(plan.pipeline):
        raise InputError(
            "A model holds trials, never code. Leave out --pipeline here, and give it to the run. If your "
            "decoder takes epochs, add --keep epochs."
        )
    epoching = replace(plan.epoching, keeps_epochs=settings.keep == "epochs" and plan.epoching.is_covariance)
    people = [without_artefacts(person) for person in load_people(sources, settings, epoching, report, warn)]
    for person in people:
        check_classes(person)
        if epoching.keeps_epochs and person.epochs is None:
            raise InputError(
                f"{person.person} holds covariances only, so it has no epochs to keep. Leave out --keep."
            )
    provenance = {"cuelock": version("cuelock")}
    model = base.with_people(people) if base else Model.from_people(people, plan.pipeline, provenance)
    for mismatch in {epoching_mismatch(model, person.epoching) for person in people}:
        if mismatch and warn:
            warn(mismatch)
    return model
