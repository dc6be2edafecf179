"""Which reader takes a file. Its first bytes decide, and its suffix only where they cannot."""

import re
from pathlib import Path
from typing import Any

from offline.readers.contents import Contents
from offline.readers.matlab.reader import read_arrays
from offline.readers.records.edf import read_edf
from offline.readers.records.gdf import read_gdf
from offline.readers.siblings import beside
from offline.readers.text.reader import read_text_export
from offline.readers.trials.trials_file import is_trials_file
from offline.readers.vendors.bci2000 import read_bci2000
from offline.readers.vendors.others import THROUGH_MNE, read_vendors
from offline.readers.xdf.reader import read_xdf
from realtime.settings import InputSettings
from realtime.support.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
VENDORS = ("bci2000", *THROUGH_MNE)
SUFFIXES = {
    ".edf": "edf", ".bdf": "edf", ".gdf": "gdf", ".vhdr": "brainvision", ".ahdr": "brainvision",
    ".fif": "fif", ".fif.gz": "fif", ".xdf": "xdf", ".xdfz": "xdf", ".xdf.gz": "xdf", ".set": "eeglab",
    ".mat": "matlab", ".npy": "numpy", ".npz": "trials",
    ".cnt": "cnt", ".cdt": "curry", ".dap": "curry", ".mff": "egi", ".nedf": "nedf", ".lay": "persyst",
    ".nxe": "eximia", ".ds": "ctf", ".sqd": "kit", ".con": "kit", ".mefd": "mef", ".ns3": "nsx",
}  # fmt: skip

_SIGNATURES = {
    "edf": rb"0       |\xffBIOSEMI",
    "gdf": rb"GDF ",
    "xdf": rb"XDF:",
    "fif": rb"\0\0\0\x64\0\0\0\x1f",
    "brainvision": rb"(\xef\xbb\xbf)?Brain ?Vision.*Header File",
    "matlab": rb"MATLAB ",
    "bci2000": rb"BCI2000V=|HeaderLen=",
    "nihon": rb"(EEG-1100[ABC]|EEG-1200A|EEG-2100|QI-403A|DAE-2100D) +V0",
    "ant": rb"(RIFF|RF64)[\0-\xff]{4,8}CNT ",
    "egi": rb"\0\0\0[\2-\7]\x07[\xbc-\xff]\0[\1-\x0c]",  # its version, year and month
}
_STAND_INS = {  # what a download leaves in place of a file
    rb"version https://git-lfs": "is Git LFS's pointer to a file. Fetch the file with: git lfs pull",
    rb"[./]*(git/)?annex/objects/": "is git-annex's pointer to a file. Fetch the file with: datalad get",
    rb"(?i)\s*<(!doctype )?html": "is a web page. Download the file itself, by its Raw or Download link",
}
_MAIN_FILES = {  # for each other part of a recording
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".dat": (".vhdr", ".dap", ".lay"),
    ".fdt": (".set",),
    ".info": (".easy",),
    ".hea": (".mat",),
    ".bin": (".mat",),
    ".rs3": (".dap",),
    ".dpa": ("",),  # NAME.cdt.dpa
    ".cef": ("", ".dap"),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
}
_OTHERS = {
    (".xls", ".xlsx", ".ods"): "is a spreadsheet. Save it as CSV",
    (
        ".pkl",
        ".pickle",
        ".joblib",
        ".pt",
    ): "holds pickled objects, which cuelock never loads. Save a trials file",
    (".zip", ".gz", ".7z", ".rar"): "is an archive. Unpack it",
    (".json", ".jsonl"): "is JSON, which cuelock does not read samples from. Save them as CSV or .npy",
    (
        ".h5",
        ".hdf5",
        ".nwb",
        ".parquet",
        ".feather",
    ): "is in a form that cuelock does not read. Save it as CSV or .npy",
    (".ov",): "is in OpenViBE's own format. Convert it to GDF or CSV with openvibe-convert",
    (".eeg",): "may be the data of a BrainVision recording. If so, put its .vhdr file beside it",
    (".vmrk", ".amrk", ".fdt"): "is one part of a recording. Put its {} file beside it",
}


def format_by_suffix(path: Path) -> str | None:
    return next((kind for suffix, kind in SUFFIXES.items() if path.name.lower().endswith(suffix)), None)


def is_bundle(path: Path) -> bool:
    """Whether a directory is one recording."""
    return path.suffix.lower() in (".mff", ".ds", ".mefd")


def main_file(path: Path) -> Path:
    """The header, for a file that is one part of a recording."""
    suffixes = _MAIN_FILES.get(path.suffix.lower(), ())
    return (beside(path, [path.stem + suffix for suffix in suffixes]) if suffixes else None) or path


def format_of(path: Path) -> str:
    named, suffix = format_by_suffix(path), path.suffix.lower()
    if named and is_bundle(path):
        return named
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise InputError(f"{path} is empty. Choose another file, or record again.")
    for start, advice in _STAND_INS.items():
        if re.match(start, head):
            raise InputError(f"{path} {advice}.")
    signed = next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, head)), None)
    if named == "eeglab" or (signed == "edf" and not named and b"\n" in head):  # text may begin with a 0
        signed = None
    if kind := signed or named:
        return "numpy" if kind == "trials" and not is_trials_file(path) else kind
    if suffix == ".data" and beside(path, [f"{path.stem}.head"]):
        return "nicolet"
    for suffixes, advice in _OTHERS.items():
        if suffix in suffixes:
            raise InputError(f"{path} {advice.format(*_MAIN_FILES.get(suffix, ()))}.")
    return "text"


def read_contents(path: Path, kind: str, settings: InputSettings) -> Contents | Any:
    """The contents of a continuous recording. Of one that is cut, an `EpochSet` or `mne.Epochs`."""
    with_settings = {"xdf": read_xdf, "text": read_text_export, "bci2000": read_bci2000}
    if reader := (with_settings | dict.fromkeys(("matlab", "numpy"), read_arrays)).get(kind):
        return reader(path, settings)
    if kind in THROUGH_MNE:
        return read_vendors(path, kind)
    if kind in ("edf", "gdf"):
        return read_edf(path) if kind == "edf" else read_gdf(path)
    from offline.readers.raw import read_eeglab, read_fif  # MNE takes long to import
    from offline.readers.vendors.brainvision import read_brainvision

    return {"fif": read_fif, "eeglab": read_eeglab, "brainvision": read_brainvision}[kind](path)
