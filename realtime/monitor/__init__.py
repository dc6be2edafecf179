"""The operator's monitor and the participant's cue window. Qt loads only in their own processes."""

from realtime.monitor.remote import Monitor, open_cue_window, open_monitor

__all__ = ["Monitor", "open_cue_window", "open_monitor"]
