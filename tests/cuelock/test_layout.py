"""The source is laid out as the architecture page says."""

from tests.conftest import ROOT

PACKAGES = ("cuelock", "offline", "realtime")


def test_the_architecture_page_names_each_folder():
    page = (ROOT / "docs" / "explanation" / "architecture.md").read_text(encoding="utf-8")
    folders = [path.parent for package in PACKAGES for path in (ROOT / package).glob("*/**/__init__.py")]
    assert ROOT / "realtime" / "engine" in folders
    assert [folder for folder in folders if f"{folder.name}/`" not in page] == []
