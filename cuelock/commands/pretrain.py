from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import CUES, FILES, Flag, Json, with_settings
from cuelock.console.terminal import progress, say, show_json
from realtime.settings import Settings

BASE = Flag("--model", "FILE", "A model to add your own sessions to, such as starter. Default: none.", Path)


@with_settings(
    "paradigm", "pipeline", "keep", "band", "window", *CUES, *FILES, "subject_pattern", own={"model": BASE}
)
def pretrain(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Recordings, sessions or folders.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="The model file to write.")],
    settings: Settings,
    compact: Annotated[
        bool, typer.Option("--compact", help="Keep each person's class means only, as the starter does.")
    ] = False,
    json: Json = False,
) -> None:
    """Make a model from other people's recordings. With --model, add your own to a copy of that model."""
    from offline.compact import compact_model
    from offline.people import describe_groups, group_by_person
    from offline.pretrain import check_model_output, pretrain

    def warn(warning: str) -> None:
        say(f"Warning: {warning}")

    check_model_output(output)
    groups = group_by_person(paths, settings.subject_pattern, warn)
    say(describe_groups(groups))
    with progress("Cutting trials") as report:
        model = (compact_model if compact else pretrain)(groups, settings, report, warn)
    model.save(output)
    say(f"Wrote {output}: {' / '.join(model.classes)}, {len(model.channels)} channels, {model.pipeline}.")
    if json:
        show_json({"event": "model", "path": str(output), **model.describe()})
