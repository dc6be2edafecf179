"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from dataclasses import fields

import pytest

from cuelock import Settings
from cuelock.commands.options import FLAGS
from tests.conftest import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)
    assert found
    return found


@pytest.fixture
def desk(data, stand_ins, tmp_path, monkeypatch):
    """A working folder with the recordings that the examples name."""
    for path in (*data.glob("physionet/left_right/S00[1245]R0[48].edf"), stand_ins / "A01T.npz"):
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_python_examples_run(desk):
    for block in blocks("docs/reference/python.md", "python"):
        exec(block, {})
    assert len((desk / "decisions.csv").read_text(encoding="utf-8").splitlines()) == 1 + 30


def test_the_replay_examples_run(desk, cuelock):
    for line in "".join(blocks("docs/how-to/replay.md", "console")).splitlines():
        status, _, errors = cuelock(*shlex.split(line.removeprefix("$ cuelock ")))
        assert status == 0, errors
    assert (desk / "me.npz").is_file()


def test_every_setting_is_in_the_table():
    table = text("docs/reference/commands.md")
    for field in fields(Settings):
        assert re.search(rf"`\[?{field.name}\]?`", table), field.name
        assert field.name not in FLAGS or f"`{FLAGS[field.name].spelling}" in table


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)([^)\s]+)\)", text(page))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                target
            )


def test_the_index_lists_every_page():
    listed = set(re.findall(r"\(([\w/-]+\.md)\)", text("docs/README.md")))
    assert listed == {page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")} - {
        "README.md"
    }
