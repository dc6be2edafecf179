"""Times the transfer-pipeline paper's study, 13 pipelines and 30 repeats, and watches its memory.

python scripts/benchmarks/study.py [more flags of cuelock evaluate]
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("CUELOCK_DATA", ROOT.parent / "shared" / "data"))


def main() -> None:
    study = ["--config", str(ROOT / "configs" / "studies" / "transfer-pipeline.toml"), *sys.argv[1:]]
    with tempfile.TemporaryDirectory() as out:
        began, peak, busy = time.perf_counter(), 0, {}
        command = [sys.executable, "-m", "cuelock", "evaluate", str(DATA / "bci_iv_2a"), "--out", out, *study]
        running = psutil.Popen(command)
        while running.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [running, *running.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                busy.update({each.pid: sum(each.cpu_times()[:2]) for each in family})
            time.sleep(0.2)
        if running.returncode:
            raise subprocess.CalledProcessError(running.returncode, command)
    print(
        f"\n{time.perf_counter() - began:.0f} s, {sum(busy.values()):.0f} s of processor time, "
        f"{peak / 1e6:.0f} MB at most over all processes"
    )


if __name__ == "__main__":
    main()
