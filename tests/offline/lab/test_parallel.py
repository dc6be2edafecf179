"""The same study gives the same numbers in one process, in several, and on a cluster that loses a worker."""

import socket
from contextlib import suppress

import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from offline.lab import runner
from offline.lab.cells import run_cell
from offline.lab.evaluate import run_study
from offline.lab.study import Study
from realtime.support.errors import InputError
from tests import synthetic

pytestmark = pytest.mark.slow

STUDY = Study(protocol="calibration", pipelines=("csp-lda", "ea-rcsp-war", "ea-jda"), repeats=2)


@pytest.fixture(scope="module")
def people():
    return {person.person: person for person in synthetic.people(3, 24)}


@pytest.fixture(scope="module")
def expected(people):
    return run_study(STUDY, people, jobs=1).scores


def test_a_killed_process_costs_only_the_cell_that_kills_every_one(people, expected, tmp_path, monkeypatch):
    def deadly(cell, data):
        where = cell.pipeline, cell.task.person
        once = where == ("csp-lda", "person-0") and not (tmp_path / "killed").exists()
        if once or where == ("ea-jda", "person-2"):
            (tmp_path / "killed").touch()
            psutil.Process().kill()
        return run_cell(cell, data)

    monkeypatch.setattr(runner, "run_cell", deadly)
    results = run_study(STUDY, people, jobs=2)
    assert results.scores == [s for s in expected if (s.pipeline, s.person) != ("ea-jda", "person-2")]
    (warning,) = results.warnings
    assert "ea-jda failed in 1 cell (person-2)" in warning
    assert "killed" in warning


def test_a_dask_worker_is_killed_midway(people, expected, tmp_path):
    grave = tmp_path / "killed"

    class KillOnSecondCell(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing" and "numbered" in key
            if self.started == 2:
                with suppress(FileExistsError):
                    grave.touch(exist_ok=False)
                    psutil.Process().kill()

    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": quiet, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        listening = [
            each for each in psutil.Process(cluster.workers[0].pid).net_connections() if not each.raddr
        ]
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
        client.register_plugin(KillOnSecondCell())
        results = run_study(STUDY, people, dask=cluster.scheduler_address)
    assert grave.exists()
    assert (results.scores, results.warnings) == (expected, [])


def test_no_scheduler(people, monkeypatch):
    monkeypatch.setattr(runner, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_study(STUDY, people, dask=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
