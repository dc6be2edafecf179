import re
import shlex

import pytest
import typer

from cuelock.cli import app
from cuelock.console.help import EXAMPLES
from tests.conftest import page

COMMANDS = typer.main.get_command(app).commands


def test_no_summary_is_cut_short(cuelock):
    assert "..." not in cuelock("--help")[1].partition("Commands:")[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_flag_is_listed_and_the_example_parses(cuelock, name):
    text = cuelock(name, "--help")[1]
    assert all(flag in text for each in COMMANDS[name].params for flag in each.opts if flag.startswith("-"))
    assert EXAMPLES[name] in text and "Output and settings:" in text
    COMMANDS[name].make_context(name, shlex.split(EXAMPLES[name])[2:])


@pytest.mark.parametrize("name", COMMANDS)
def test_arguments_stand_apart_and_nothing_is_in_the_parser_s_own_notation(cuelock, name):
    text = cuelock(name, "--help")[1]
    arguments = [each.metavar for each in COMMANDS[name].params if each.param_type_name == "argument"]
    assert text.startswith(" ".join(["Usage: cuelock", name, *arguments, "[OPTIONS]\n"]))
    assert all(f"Arguments:\n  {each}  " in text for each in arguments)
    assert not re.search(r"[<>{}]|\[(default|required)", text)


def test_the_examples_name_the_tutorial_s_electrodes():
    cap = re.search(r"--channel-names \S+", page("tutorial"))[0]
    assert cap in EXAMPLES["streams"] and cap in EXAMPLES["calibrate"]
