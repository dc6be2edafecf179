"""Motor imagery: an imagined movement weakens the rhythms over its part of motor cortex."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from realtime.paradigms.base import Paradigm
from realtime.paradigms.imagery import decoders
from realtime.settings import REST, Span
from realtime.signal.cues import CueTable
from realtime.signal.electrodes import MOTOR_DISTANCE, distance, opposite, positions
from realtime.signal.epoching import Covariances, Epoching, SubBand

SHORTEST_SUBBAND = 1.0  # seconds
FEW_CHANNELS = 8
ENOUGH_CHANNELS = 21  # of a full cap, the FC, C and CP rows from 5 to 6


class Imagery(Paradigm):
    default_epoching = Covariances(
        "mi",
        band=(8.0, 30.0),
        window=(0.5, 3.5),
        extra_subbands=(
            SubBand((10.0, 14.0), (0.5, 3.5)),  # upper mu, which stays down while the imagery lasts
            SubBand((16.0, 26.0), (0.5, 2.0)),  # beta, which falls early and soon recovers
        ),
    )
    classes = ("left", "right", "feet", "tongue", "fists")
    pipelines, build_decoder = decoders.PIPELINES, staticmethod(decoders.build_decoder)
    has_starter = self_paced = rhythms = True
    bids_task = "motorimagery"

    def epoching(
        self, pipeline: str | None = None, band: Span | None = None, window: Span | None = None
    ) -> Epoching:
        """Extra sub-bands serve the default pipeline only, as far as they lie within the main one."""
        main = super().epoching(pipeline, band, window)
        (low, high), (start, stop) = main.band, main.window
        within = [
            SubBand(each.band, (max(each.window[0], start), min(each.window[1], stop)))
            for each in main.extra_subbands
            if pipeline in (None, self.pipeline) and low <= each.band[0] and each.band[1] <= high
        ]
        long_enough = (each for each in within if each.window[1] - each.window[0] >= SHORTEST_SUBBAND)
        return replace(main, extra_subbands=tuple(long_enough))

    def useful_channels(self, channels: Sequence[str]) -> tuple[str, ...]:
        """The nearest to motor cortex, in left and right pairs. Only a small headset keeps the forehead's."""
        kept = [name for name in channels if not name.startswith(("Fp", "AF"))]
        if len(kept) < FEW_CHANNELS or not all(name in positions() for name in channels):
            return tuple(channels)
        if len(kept) <= ENOUGH_CHANNELS + 1:  # the one more leaves the common 22-channel montage whole
            return tuple(kept)
        furthest = sorted(map(_remoteness, kept))[ENOUGH_CHANNELS - 1]
        return tuple(name for name in kept if _remoteness(name) <= furthest)

    def montage_warning(self, channels: Sequence[str]) -> str | None:
        apart = [distance(name, hand) for name in channels if name in positions() for hand in ("C3", "C4")]
        if not apart or min(apart) <= MOTOR_DISTANCE:
            return None
        return (
            "No electrode lies near motor cortex, so expect motor imagery to stay near chance. It needs "
            "electrodes around C3 and C4; these may suit --paradigm erp."
        )

    def cued_classes(self, markers: Iterable[str], labels: Iterable[str] = ()) -> tuple[str, ...]:
        """Beside two movements, rest more often marks a pause than a class."""
        markers = set(markers)
        lone = len(super().cued_classes(markers)) == 1 and any(map(CueTable([REST]).classify, markers))
        return super().cued_classes(markers, [*labels, *[REST] * lone])


def _remoteness(name: str) -> float:
    pair = (name, opposite(name) or name)
    return sum(min(distance(side, motor) for motor in ("C3", "Cz", "C4")) for side in pair)


IMAGERY = Imagery()
