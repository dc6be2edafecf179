"""Peak memory and processor time of `cuelock replay` on long files of simulated noise.

python scripts/benchmarks/readers.py [--gigabytes 2] [FORMAT ...]

Each format is replayed at a quarter of the size and at the whole. Text and MAT files are a tenth as large.
The files are written to the temporary folder one at a time, and deleted.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np
import psutil
from scipy.io import savemat

from realtime.live.session import xdf
from realtime.paradigms.models import starter_model
from realtime.signal.quality import LONGEST_LOOP

NAMES = list(starter_model().channels)
SFREQ, PERIOD = 1000, 8  # Hz, and seconds from cue to cue
LOOP = math.ceil(LONGEST_LOOP) + 2  # seconds; noise that repeats sooner is not decoded
NOISE = np.random.default_rng(0).normal(0, 20, (LOOP, SFREQ, len(NAMES))).round()


def cues(seconds: int) -> dict[int, int]:
    """{second: Graz code}"""
    return {second: 769 + at % 2 for at, second in enumerate(range(PERIOD, seconds - PERIOD, PERIOD))}


def write_edf(path: Path, seconds: int) -> None:
    """EDF+ with annotations, or BDF with a Status channel. Finding their cues takes a pass of its own."""
    width, last = (3, "Status") if path.suffix == ".bdf" else (2, "EDF Annotations")
    n, top = len(NAMES) + 1, 2 ** (8 * width - 1)
    fields: list[tuple[int, list[object]]] = [
        (80, ["X", "X"]), (8, ["01.01.20", "00.00.00", 256 * (n + 1)]), (44, ["EDF+C" * (width == 2)]),
        (8, [seconds, 1]), (4, [n]), (16, [*NAMES, last]), (80, [""] * n),
        (8, ["uV"] * n + ([-top] * n + [top - 1] * n) * 2), (80, [""] * n), (8, [SFREQ] * n), (32, [""] * n),
    ]  # fmt: skip
    header = "".join(str(value).ljust(size) for size, values in fields for value in values).encode()
    records = NOISE.mT.astype("<i4", order="C").view("u1").reshape(LOOP, -1, 4)[..., :width]
    codes = cues(seconds)
    with path.open("wb") as file:
        file.write((b"\xffBIOSEMI" if width == 3 else b"0       ") + header)
        for second in range(seconds):
            notes = f"+{second}\x14\x14{codes.get(second, '')}\x14".encode()
            status = codes.get(second, 0).to_bytes(3, "little")
            file.write(records[second % LOOP].tobytes())
            file.write((status if width == 3 else notes).ljust(SFREQ * width, b"\0"))


def repeat(path: Path, blocks: list[bytes], count: int) -> None:
    with path.open("ab") as file:
        file.writelines(blocks[at % LOOP] for at in range(count))


def write_brainvision(path: Path, seconds: int) -> None:
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile={path.stem}.eeg\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(NAMES)}\n"
        f"SamplingInterval={1e6 / SFREQ}\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
        + "".join(f"Ch{at + 1}={name},,1,uV\n" for at, name in enumerate(NAMES))
    )
    lines = (f"Mk{at}=Stimulus,{code},{at * SFREQ + 1},1,0\n" for at, code in cues(seconds).items())
    path.with_suffix(".vmrk").write_text("[Marker Infos]\n" + "".join(lines))
    repeat(path.with_suffix(".eeg"), [each.astype("<i2").tobytes() for each in NOISE], seconds)


def write_fif(path: Path, seconds: int) -> None:
    write_edf(source := path.with_suffix(".edf"), seconds)
    mne.io.read_raw_edf(source, verbose="error").save(path, verbose="error")
    source.unlink()


def write_eeglab(path: Path, seconds: int) -> None:
    events = [(code, at * SFREQ + 1.0) for at, code in cues(seconds).items()]
    fields = {
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", object)]),
        "event": np.array(events, [("type", object), ("latency", object)]),
        "data": f"{path.stem}.fdt",
    }
    savemat(path, {"EEG": {"nbchan": len(NAMES), "pnts": seconds * SFREQ, "srate": SFREQ, **fields}})
    repeat(path.with_suffix(".fdt"), [each.astype("<f4").tobytes() for each in NOISE], seconds)


def write_xdf(path: Path, seconds: int) -> None:
    eeg, markers, codes = xdf.Stream(1, len(NAMES), "float32"), xdf.Stream(2, 1, "string"), cues(seconds)
    with path.open("wb") as file:
        file.write(
            xdf.file_header() + eeg.header("Amp", "EEG", SFREQ, [(name, "EEG", "uV") for name in NAMES])
        )
        file.write(markers.header("Cues", "Markers", 0))
        for second in range(seconds):
            file.write(eeg.numbers(second + np.arange(SFREQ) / SFREQ, NOISE[second % LOOP]))
            if second in codes:
                file.write(markers.texts([second], [str(codes[second])]))


def write_text(path: Path, seconds: int) -> None:
    path.write_text(f"# Sampling rate: {SFREQ}\n{','.join(NAMES)}\n")
    texts = ("".join(",".join(f"{x + 0.123:.3f}" for x in row) + "\n" for row in each) for each in NOISE)
    repeat(path, [text.encode() for text in texts], seconds)
    rows = (f"{second},{code}\n" for second, code in cues(seconds).items())
    path.with_name(f"{path.stem}_events.csv").write_text("onset,marker\n" + "".join(rows))


def write_matlab(path: Path, seconds: int) -> None:
    about = {"fs": SFREQ, "clab": np.array(NAMES, object), "classes": np.array(["left", "right"], object)}
    onsets, codes = np.array(list(cues(seconds).items())).T
    marks = {"pos": onsets * SFREQ + 1, "y": 2 * (codes - 769) - 1}
    savemat(
        path,
        {
            "cnt": np.resize(NOISE.astype("i2") * 10, (seconds * SFREQ, len(NAMES))),
            "nfo": about,
            "mrk": marks,
        },
    )


FORMATS: dict[str, tuple[Callable[[Path, int], None], float]] = {  # by suffix; with the bytes of a value
    "edf": (write_edf, 2),
    "bdf": (write_edf, 3),
    "vhdr": (write_brainvision, 2),
    "fif": (write_fif, 4),
    "set": (write_eeglab, 4),
    "xdf": (write_xdf, 4),
    "csv": (write_text, 70),
    "mat": (write_matlab, 20),
}


def replay(path: Path) -> tuple[float, float, int]:
    """Peak MB, processor seconds, and the number of decisions."""
    with path.with_name("output").open("w+") as output:
        command = [sys.executable, "-m", "cuelock", "replay", str(path), "--json"]
        child = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        peak = seconds = 0.0
        while child.poll() is None:
            with suppress(psutil.Error):
                peak, seconds = max(peak, child.memory_info().rss), sum(child.cpu_times()[:2])
            time.sleep(0.01)
        output.seek(0)
        return peak / 1e6, seconds, json.loads(output.readlines()[-1])["decided"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=list(FORMATS), metavar="|".join(FORMATS))
    parser.add_argument("--gigabytes", type=float, default=2.0)
    arguments = parser.parse_args()
    print(f"{len(NAMES)} channels at {SFREQ} Hz\nformat  file MB  peak MB  processor s  decided")
    for suffix in arguments.formats:
        write, value_size = FORMATS[suffix]
        for share in (0.25, 1):
            seconds = round(share * arguments.gigabytes * 1e9 / (value_size * NOISE[0].size))
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, f"long.{suffix}"), seconds)
                size = sum(each.stat().st_size for each in path.parent.iterdir()) / 1e6
                peak, spent, decided = replay(path)
            print(
                f"{suffix:6}{size:9,.0f}{peak:9,.0f}{spent:13.1f}  {decided} of {len(cues(seconds))}",
                flush=True,
            )


if __name__ == "__main__":
    main()
