"""The timing of a calibration: the `[calibrate]` table of a config file."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Schedule:
    baseline: float = 20.0  # seconds
