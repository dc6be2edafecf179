"""The `cuelock` program: its commands and its exit statuses."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from cuelock import __version__
from cuelock.console.help import EXAMPLES, GroupedCommand
from realtime.support.errors import InputError
from realtime.support.files import usable_paths

app = typer.Typer(
    help="Decode a new person's EEG from their first trial, live over LSL or from a recording.",
    epilog="New here? Try `cuelock demo`, which needs no headset. `cuelock COMMAND --help` shows an example.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cuelock {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


for _name in EXAMPLES:
    app.command(_name, cls=GroupedCommand)(getattr(import_module(f"cuelock.commands.{_name}"), _name))


def main() -> None:
    # The matrices are small, so a second BLAS thread only costs time. This must precede numpy's import.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot show every marker
    try:
        with usable_paths():
            app(prog_name="cuelock")
    except InputError as error:
        from cuelock.console.terminal import say

        say("\n".join([*getattr(error, "__notes__", ()), f"Error: {error}"]))
        sys.exit(2)
