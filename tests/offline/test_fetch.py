"""`cuelock fetch`, against a mock of PhysioNet on this computer and never the real one."""

import json
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from offline.fetch import fetch_physionet, physionet_cues
from realtime.paradigms.models import load_model
from realtime.support.errors import InputError
from tests import fetched

PATH = "/files/eegmmidb/1.0.0/"


@pytest.fixture(autouse=True)
def closed_port(monkeypatch):
    """A port that refuses connections. It is also the proxy, so that no request can leave this computer."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        for name, value in (("http_proxy", address), ("https_proxy", address), ("no_proxy", "127.0.0.1")):
            monkeypatch.setenv(name, value)
        monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=float))  # no wait between attempts
        yield address + PATH


@pytest.fixture
def server(data):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            mock.requests.append(self.path)
            name = self.path.rpartition("/")[2]
            file = data / "physionet" / ("fists_feet" if "R06" in name else "left_right") / name
            if not file.is_file():
                return self.send_error(404)
            content = file.read_bytes()[: mock.length]
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            return self.wfile.write(content)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.requests, mock.length, mock.url = [], None, f"http://127.0.0.1:{mock.server_port}{PATH}"
        thread = threading.Thread(target=mock.serve_forever, args=[0.01])
        thread.start()
        yield mock
        mock.shutdown()
        thread.join()


def test_the_command_downloads_with_progress_and_says_what_comes_next(cuelock, server, data, tmp_path):
    status, output, errors = cuelock(
        "fetch", "physionet", "--subjects", "4-5", "--runs", "4,8", "-o", tmp_path, "--mirror", server.url
    )
    assert status == 0, errors
    assert server.requests == [
        f"{PATH}S00{person}/S00{person}R0{run}.edf" for person in (4, 5) for run in (4, 8)
    ]
    assert "Downloading: 50%" in errors
    assert "Attribution License" in errors
    assert "--cue left=T1 --cue right=T2" in output

    _, again, _ = cuelock(
        "fetch",
        "physionet",
        "--subjects",
        "4",
        "--runs",
        "4",
        "-o",
        tmp_path,
        "--mirror",
        server.url,
        "--json",
    )
    (file,) = json.loads(again)["files"]
    assert Path(file).read_bytes() == (data / "physionet" / "left_right" / "S004R04.edf").read_bytes()
    assert len(server.requests) == 4


def test_a_damaged_file_is_set_aside_and_fetched_again(server, tmp_path):
    (path,) = fetch_physionet([1], [4], tmp_path, mirror=server.url)
    whole, warnings = path.read_bytes(), []
    path.write_bytes(whole[:-10])
    assert fetch_physionet([1], [4], tmp_path, mirror=server.url, warn=warnings.append) == [path]
    assert path.read_bytes() == whole and path.with_suffix(".edf.damaged").read_bytes() == whole[:-10]
    assert "S001R04.edf fails its checksum" in warnings[0] and len(server.requests) == 2


def test_two_commands_make_a_compact_starter(cuelock, server, tmp_path):
    flags = ["--subjects", "1,4", "--runs", "4,6", "-o", tmp_path / "data", "--mirror", server.url]
    assert "--compact" in cuelock("fetch", "physionet", *flags)[1]
    (broken,) = tmp_path.rglob("S004R04.edf")
    broken.with_name("S009R04.edf").write_bytes(broken.read_bytes()[:300])
    status, _, errors = cuelock("pretrain", tmp_path / "data", "--compact", "-o", tmp_path / "larger.npz")
    assert status == 0 and "S009 are left out" in errors
    model = load_model(tmp_path / "larger.npz")
    assert model.classes == ("left", "right") and (tmp_path / "larger.npz").stat().st_size < 3e5
    assert [p.labels.tolist() for p in model.people] == [["feet", "fists", "left", "rest", "right"]] * 2


def test_fetched_files_serve_the_tests_and_other_data_sets_skip(tmp_path):
    (tmp_path / "MNE-eegbci-data").mkdir()
    for people, runs in fetched.FOLDERS.values():
        for name in (f"S{person:03d}R{run:02d}.edf" for person in people for run in runs):
            (tmp_path / "MNE-eegbci-data" / name).write_text(name)
    view = fetched.fetched_view(tmp_path, tmp_path)
    assert (view / "physionet" / "fists_feet" / "S004R06.edf").read_text() == "S004R06.edf"
    assert len(list(view.glob("physionet/left_right/*.edf"))) == 48
    for ask in (lambda: view / "bci_iv_2a", lambda: view.glob("physionet/left_right_executed/*")):
        with pytest.raises(pytest.skip.Exception):
            ask()


@pytest.mark.slow
def test_offline(closed_port, tmp_path):
    with pytest.raises(InputError, match=r"Cannot reach .* S001R04\.edf\. Check the internet connection"):
        fetch_physionet([1], [4], tmp_path, mirror=closed_port)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_missing_or_incomplete_file_leaves_nothing_half_written(server, tmp_path):
    with pytest.raises(InputError, match=r"did not give S001R05\.edf: 404"):
        fetch_physionet([1], [4, 5], tmp_path, mirror=server.url)
    server.length = 1000
    with pytest.raises(InputError, match="wrong checksum"):
        fetch_physionet([1], [8], tmp_path, mirror=server.url)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["S001R04.edf"]


def test_a_folder_that_cannot_be_made(server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--out"):
        fetch_physionet([1], [4], tmp_path / "file", mirror=server.url)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["physio"], "Did you mean"),
        (["physionet", "--subjects", "110"], "1 to 109"),
        (["physionet", "--runs", "8-4"], "rising"),
    ],
)
def test_bad_arguments(cuelock, closed_port, tmp_path, arguments, message):
    status, _, errors = cuelock("fetch", *arguments, "-o", tmp_path, "--mirror", closed_port)
    assert (status, message in errors) == (2, True)


def test_what_t1_means_depends_on_the_run():
    roles = [next(iter(physionet_cues(Path(f"S001R{run:02}.edf"))), None) for run in range(1, 15)]
    assert roles == [None, None, *["left", "left", "fists", "fists"] * 3]
