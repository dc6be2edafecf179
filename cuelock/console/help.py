"""`--help`: each command's flags in groups, an example, and a summary that is not cut short."""

from typing import Any

from typer.core import TyperCommand

_CAP = "--channel-names C3,C4,Cz,FC1,FC2,CP5,CP6,Pz"
EXAMPLES = {  # in the order in which a new user meets the commands
    "demo": "cuelock demo --intents",
    "streams": f"cuelock streams {_CAP}",
    "calibrate": f"cuelock calibrate --person ada --hold {_CAP}",
    "run": "cuelock run --person ada --intents --send udp://127.0.0.1:5005",
    "report": "cuelock report ada",
    "inspect": "cuelock inspect S001R04.edf",
    "replay": "cuelock replay S001R04.edf --cue left=T1 --cue right=T2",
    "play": "cuelock play S001R04.edf --speed 2",
    "export": "cuelock export monday -o monday_eeg.fif",
    "pretrain": "cuelock pretrain recordings --cue left=T1 --cue right=T2 -o lab.npz",
    "evaluate": "cuelock evaluate recordings --cue left=T1 --cue right=T2 --out study",
    "fetch": "cuelock fetch physionet --subjects 1,2,4 --out recordings",
}
_GROUPS = {  # by the name of each flag's parameter; any other is listed first
    "Sessions": "person session resume",
    "Classes and markers": "paradigm classes cues go outcomes markers marker_column trigger events",
    "Using the decoder": "intents false_intents early send keys",
    "The headset": "headset channel_names channels eeg board board_options sfreq unit local",
    "Files": "subject_pattern variables axes tmin",
    "The decoder": "model labels pipeline refit_every keep band window forgetting map revision",
    "Output and settings": "no_monitor json config help",
}


class GroupedCommand(TyperCommand):
    def get_short_help_str(self, limit: int = 45) -> str:
        return super().get_short_help_str(limit=1000)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(each.metavar for each in self._parameters(ctx, "argument")), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {EXAMPLES[self.name or '']}\n")
        if arguments := self._parameters(ctx, "argument"):
            with formatter.section("Arguments"):
                formatter.write_dl([(each.metavar, each.help) for each in arguments])
        options = {each.name: each for each in self._parameters(ctx, "option")}
        groups = {
            title: [options.pop(name) for name in names.split() if name in options]
            for title, names in _GROUPS.items()
        }
        for title, members in ({"Options": list(options.values())} | groups).items():
            if members:
                with formatter.section(title):
                    formatter.write_dl([(each.get_help_record(ctx)[0], _meaning(each)) for each in members])

    def _parameters(self, ctx: Any, kind: str) -> list[Any]:
        return [each for each in self.get_params(ctx) if each.param_type_name == kind]


def _meaning(option: Any) -> str:
    """In sentences, where Typer would add brackets."""
    default = "" if option.default in (None, False) else f" Default: {option.default}."
    return f"{option.help}{' Required.' * option.required}{default}"
