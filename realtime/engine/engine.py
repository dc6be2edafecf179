"""The engine. Live runs, replays and evaluations all go through it.

    chunk ▶ clock ▶ channel pick ▶ causal filter ▶ ring buffer ─┐
    marker ▶ cue ───────────────────────────────────────────────┴▶ cue-locked trial     (FrontEnd)
    ▶ Gate ▶ align ▶ features ▶ classifier ▶ decision ▶ only then: adapt                (Decider)
    sliding windows ▶ Gate ▶ intents and the control signal                             (SelfPaced)

It is synchronous and pure: it holds no thread, wall clock, socket, file or window.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from realtime.decoders.custom.estimator import UserPipeline
from realtime.decoders.protocol import Decoder
from realtime.engine.decider import Decider
from realtime.engine.early import EarlyConstants, EarlyRule
from realtime.engine.front_end import FrontEnd
from realtime.engine.learner import Learner
from realtime.engine.messages import Baseline, LostTrial, Output, Reached, from_stored
from realtime.engine.montage import Montage, describe_change, fit_montage, restrict
from realtime.engine.plan import epoching_mismatch, make_plan
from realtime.engine.self_paced.constants import IntentConstants
from realtime.engine.self_paced.contrasts import Contrasts, read_channels
from realtime.engine.self_paced.intents import IntentDecoder
from realtime.engine.self_paced.sliding import SelfPaced
from realtime.events import Acted, Event, Evidence, Intent, Notice, Outlook, Selection, Started, Summary
from realtime.inputs import Action, Chunk, Connected, Disconnected, Input, Layout, Marker, RunEnded
from realtime.model.classes import model_names
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.model.trials import Trials
from realtime.paradigms import build_decoder
from realtime.revisions import behaviour
from realtime.settings import REST, Settings, TrialSettings
from realtime.signal.cues import kinds_of
from realtime.signal.epoching import Epoching
from realtime.signal.numbering import renumbered
from realtime.support.errors import InputError

_PER_SESSION = ("cues", "go", "outcomes", "labels", "trials", "early", "intents", "false_intents", "revision")


class Engine:
    """Chunks and markers in, events out.

    `control` adds `Control` events, and `display` those that a window draws. Either may be switched between
    inputs, and neither changes a decision. With no model, the decoder learns from the person's own trials.
    """

    def __init__(
        self, model: Model | None, settings: Settings, *, control: bool = False, display: bool = False
    ):
        plan = make_plan(model, settings)
        self.model, self.settings, self.revision = model, settings, plan.revision
        self.pipeline, self.epoching, self.classes = plan.pipeline, plan.epoching, plan.classes
        self.paradigm, self.cues = plan.paradigm, plan.paradigm.cue_table(self.classes, settings)
        self.kinds = self.cues.kinds
        self.control, self.display = control, display
        self._front_end = FrontEnd(self.epoching, self.cues, settings)
        rule = EarlyRule(self.epoching.window, len(self.classes), EarlyConstants.of(self.revision))
        self._decider = Decider(self.classes, rule, settings)
        self._counts: Counter[type] = Counter()  # of this session's events
        self._failed: set[str] = set()
        self._model_pipeline = plan.model_pipeline
        self._layout: Layout | None = None
        self._opened: tuple[str, tuple[str, ...], Epoching] | None = None  # the latest source of cut trials
        self._montage = Montage({}, ())
        self._learner: Learner | None = None  # made when the channels are known
        self._self_paced = SelfPaced(self._front_end)
        if settings.intents and not self.paradigm.self_paced:
            raise InputError("--intents is for motor imagery. With ERP, send `select` and `flash:` markers.")
        if settings.early and self.epoching.keeps_epochs:
            raise InputError(
                "--early cannot serve a decoder that takes epochs, since it needs them whole. Leave it out."
            )
        if settings.early and not self.epoching.checkpoints:
            raise InputError(
                "--early is for motor imagery, with a window that goes on past 1.5 s. Leave it out."
            )

    def feed(self, item: Input) -> Iterator[Event]:
        """Yield the events that an input causes. Take each as it comes, and take them all.

        A decision is yielded before the decoder learns from its trial, so that learning never delays it.
        """
        self._front_end.display = self._decider.display = self.display
        for event in self._take(item):
            self._counts[type(event)] += 1
            yield event
        yield from self._failures()

    def _take(self, item: Input) -> Iterator[Event]:
        match item:
            case Chunk():
                for piece in self._front_end.pieces(item):
                    yield from self._handle(self._front_end.add_chunk(piece))
                    yield from self._slide()
            case Marker():
                yield from self._handle(self._front_end.add_marker(item))
            case Connected():
                yield from self._handle(self._front_end.disconnect("the EEG stream started again"))
                yield from self._connect(item.layout)
            case Disconnected():
                yield from self._handle(self._front_end.disconnect(item.reason))
            case RunEnded():
                yield from self._handle(self._front_end.end())
                yield from self._decider.end(self.now, self._learner) if self._learner else ()
            case Action():
                yield from self._act(item)

    def feed_trials(self, trials: Trials) -> Iterator[Event]:
        """Decide trials that are cut already. Those of other classes are passed over."""
        first, self._decider.display = self._learner is None, self.display
        if self.settings.intents:
            raise InputError(
                f"{trials.person} holds cut trials, and intents need continuous EEG. Leave out --intents."
            )
        if self.epoching.keeps_epochs and trials.epochs is None:
            raise InputError(
                f"{trials.person} holds covariances, and this decoder takes epochs. Give a recording."
            )
        epoching = replace(trials.epoching, keeps_epochs=self.epoching.keeps_epochs)
        if (opened := (trials.person, trials.channels, epoching)) != self._opened:
            self._opened = opened
            yield from self._open(trials.person, None, trials.channels, epoching)
            if self.settings.early and trials.partial_trials is None:
                yield Notice(
                    f"{trials.person} holds no time series, so --early cannot decide its trials sooner."
                )
        if trials.rest is None and self._learner is not None and self._learner.decoder.uses_rest:
            raise InputError(
                f"{trials.person} holds no resting EEG, which the pipeline {self.pipeline} aligns by. Use a "
                f"continuous recording, or --pipeline {self.pipeline.replace('-rest', '')}."
            )
        yield from self._handle(
            from_stored(
                trials,
                self._montage.used,
                self.cues,
                with_baseline=first,
                early=self.settings.early,
                with_epochs=self.epoching.keeps_epochs,
            )
        )
        yield from self._failures()

    @property
    def now(self) -> float:
        """Seconds from the first sample to the latest."""
        return self._front_end.now

    @property
    def finished(self) -> bool:
        """Whether the cues that the settings ask for have all ended."""
        return self.settings.trials is not None and self._decider.n_trials >= self.settings.trials

    @property
    def time_to_decision(self) -> float:
        """Seconds of EEG that the trial under way still needs. Infinite if there is none."""
        return self._front_end.remaining

    def stamp_at(self, time: float) -> float | None:
        """The stamp of a marker `time` seconds after the first sample. None until the clock is known."""
        return self._front_end.stamp_at(time)

    def warm_up(self) -> None:
        """Go through the coming decision on the EEG so far, to warm the caches. Changes nothing."""
        if self._learner is not None and (trial := self._front_end.preview()) is not None:
            self._learner.peek(trial)

    def summary(self) -> Summary:
        decider, score = self._decider, self._decider.score
        return Summary(
            *(decider.n_trials, decider.n_decided, score.accuracy, score.balanced_accuracy, score.auc),
            *(self._front_end.queue.ignored, score.decided, self._counts[Intent], self._counts[Selection]),
            lost_samples=self._front_end.lost_samples,
        )

    def adapted_model(self, person: str = "adapted") -> Model:
        """The model with this person's labelled trials added to it."""
        trials = self._learner and self._learner.labelled_trials(person)
        if not trials or len(trials.classes) < len(self.classes):
            raise InputError("There is nothing to save yet. Wait for a labelled trial of each class.")
        if self.model is None:
            return Model.from_people([trials], self._model_pipeline, {})
        named = replace(trials, channels=tuple(self._montage.pairs[name] for name in trials.channels))
        theirs = model_names(self.model, self.kinds, self.settings.map)
        return self.model.with_people([Source.of(named).renamed(theirs)], own=True)

    def new_session(self, settings: Settings | None = None) -> None:
        """Count trials, time and score afresh, and keep the adaptation. An operator's switches go back.

        Of new settings, those apply that the adaptation does not depend on.
        """
        if settings is not None:
            self.settings = replace(self.settings, **{name: getattr(settings, name) for name in _PER_SESSION})
            self.cues = self.paradigm.cue_table(self.classes, self.settings)
        self._front_end.restart(self.cues, self.settings)
        self._decider.restart(self.settings)
        self._counts.clear()
        if self._learner is not None:
            self._learner.gate.excluded[:] = False

    def _handle(self, outputs: Iterable[Output]) -> Iterator[Event]:
        learner, decider = self._learner, self._decider
        for output in outputs:
            if isinstance(output, Event):
                yield output
            elif self.finished:
                continue
            elif isinstance(output, LostTrial):
                yield from decider.lose(output)
            elif learner is None:
                continue
            elif isinstance(output, Baseline):
                learner.begin(output.windows)
            elif isinstance(output, Reached):
                self._self_paced.hear(output, may_learn=decider.may_learn_label)
                yield from decider.reach(output, learner)
            else:
                yield from decider.decide(output, learner)

    def _failures(self) -> Iterator[Notice]:
        """Each once, though a decoder that is built anew may fail anew."""
        for failure in self._learner.decoder.failures if self._learner else ():
            if (what := failure.partition("\n")[0]) not in self._failed:
                self._failed.add(what)
                yield Notice(failure)

    def _slide(self) -> Iterator[Event]:
        """Without --intents, a display still gets their outlook."""
        if self._learner is None or not self.paradigm.self_paced:
            return
        for event in self._self_paced.detect(self._learner, frozen=self._decider.mode == "freeze"):
            wanted = self.settings.intents and (self.display or not isinstance(event, Evidence))
            if wanted or isinstance(event, Outlook):
                yield event
        yield from self._self_paced.steer(self._learner if self.control else None)

    def _connect(self, layout: Layout) -> Iterator[Event]:
        if behaviour(self.settings.revision).renumbering:
            layout = renumbered(layout, self._montage.used or (self.model.channels if self.model else ()))
        previous, self._layout = self._layout, layout
        if previous is not None and (change := describe_change(previous, layout)):
            yield Notice(change)
        first = self._learner is None
        try:
            layout = restrict(layout, self.settings, strict=first)
            events = list(self._open(layout.name, layout.sfreq, layout.channels, self.epoching))
            assert self._learner is not None
            self._front_end.connect(layout, self._montage.used, with_rest=self._learner.decoder.uses_rest)
        except InputError as error:
            if first:
                raise
            yield Notice(f"{error} Its trials are skipped.")
            return
        wanted = self.paradigm.self_paced and (self.settings.intents or self.display)
        self._self_paced.follow(self._build_intents if wanted else None)
        yield from events

    def _open(
        self, name: str, sfreq: float | None, channels: Sequence[str], epoching: Epoching
    ) -> Iterator[Event]:
        """Fit the model to the first montage that comes. Later ones must make do with it."""
        warnings: Iterable[str | None] = ()
        if self._learner is None:
            self._montage = fit_montage(self.model, channels, self.settings)
            mismatch = epoching_mismatch(self.model, epoching)
            self._learner = Learner(lambda used: self._build(used, epoching), self._montage.used, epoching)
            warnings = (mismatch, *self._montage.warnings, *self._learner.decoder.notes, *self._remarks())
        elif epoching != self._learner.epoching:
            raise InputError(
                f"{name} has another band or window than the run before it. Replay it on its own."
            )
        else:
            yield from self._decider.learn(self._learner)
        decoding = (
            self._montage.used,
            self.classes,
            epoching.paradigm,
            self.pipeline,
            epoching.band,
            epoching.window,
        )
        false_intents = self.settings.false_rate if self.settings.intents else None
        yield Started(name, sfreq, tuple(channels), *decoding, false_intents)
        yield from (Notice(warning) for warning in warnings if warning)

    def _remarks(self) -> Iterator[str]:
        if not isinstance(self.pipeline, UserPipeline):
            yield from ["--refit-every is for your own decoder, and changes nothing here."] * bool(
                self.settings.refit_every
            )
        elif self.settings.intents:
            yield f"Intents are cuelock's own. {self.pipeline} gives the decisions and the control signal."

    def _build(self, channels: Sequence[str], epoching: Epoching) -> Decoder:
        return build_decoder(
            self.pipeline,
            self.model,
            channels=tuple(self._montage.pairs[name] for name in channels),
            classes=self.classes,
            epoching=epoching,
            forgetting=self.settings.forgetting or 0.0,
            class_map=self.settings.map,
            revision=self.revision,
            kinds=self.kinds,
            montage=tuple(self._montage.pairs.values()),
            refit_every=self.settings.refit_every,
        )

    def _build_intents(self) -> IntentDecoder:
        k, kinds = IntentConstants.of(self.revision), self.kinds
        known = kinds_of(
            self.model.known_classes if self.model else (), TrialSettings(revision=self.revision)
        )
        stand_ins = known | {source: kinds[target] for source, target in self.settings.map.items()}
        movements = [kind for kind in kinds.values() if kind != REST]
        pairs, used = self._montage.pairs, self._montage.used
        read = {at: used[at] for at in read_channels([*pairs.values()], k.most_channels)}
        contrasts = Contrasts(self.model, [pairs[name] for name in read.values()], movements, stand_ins, k)
        return IntentDecoder(contrasts, kinds, read, self.settings.false_rate, k)

    def _act(self, action: Action) -> Iterator[Event]:
        learner = self._learner
        if action.kind in ("pause", "freeze", "adapt"):
            self._decider.mode = action.kind
        elif learner is not None and action.kind == "reset-reference":
            yield from self._decider.reset_alignment(learner)
            self._self_paced.reset_alignment()
        elif learner is not None and action.channel in learner.channels:
            learner.gate.excluded[learner.channels.index(action.channel)] = action.kind == "exclude"
        yield Acted(round(self.now, 3), action.kind, action.channel)
