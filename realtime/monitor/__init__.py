"""The operator's monitor and the participant's cue window. Each has its own process, and only those load Qt."""

from realtime.monitor.remote import Monitor, open_cue_window, open_monitor

__all__ = ["Monitor", "open_cue_window", "open_monitor"]
