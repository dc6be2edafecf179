from cuelock.commands.options import Json, with_settings
from cuelock.console.terminal import say, show, show_json
from realtime.settings import Settings

ROLES = {"eeg": "EEG", "markers": "Markers", "output": "Output", "other": "Not used"}


@with_settings("paradigm", "channel_names", "headset", "trigger", "sfreq", "unit", "eeg", "markers", "local")
def streams(settings: Settings, json: Json = False) -> None:
    """List the LSL streams, and what is wrong with each. Flags apply as they do in a run."""
    from realtime.streams.diagnosis import diagnose
    from realtime.streams.scanner import permission_hint

    reports = diagnose(settings)
    for report in reports:
        if json:
            show_json(report.record())
            continue
        show(f"{ROLES[report.role]:9}{report.stream} on {report.stream.hostname}")
        if report.channels:
            show(f"{'':9}Channels: {' '.join(report.channels)}")
        if report.lost is not None:
            show(f"{'':9}Lost samples: {report.lost:.1%}")
        for problem in report.problems:
            show(f"{'':9}Problem: {problem}")
    roles = {report.role for report in reports}
    if not reports:
        say(
            "No LSL stream is visible. Start the headset's program, and its LSL output. For a sender "
            "on another computer, let both programs through their firewalls. `cuelock demo` needs no headset."
            + permission_hint()
        )
    elif "eeg" not in roles:
        say("None of these looks like EEG. If one is, choose it with --eeg NAME.")
    elif "markers" not in roles:
        say("There is no marker stream. Cues can come from --trigger COLUMN, or from `cuelock calibrate`.")
