"""A text file as rows of cells: its encoding, delimiter and decimal mark, and where its data begin."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from offline.readers.cells import decimal_marks, is_ambiguous, is_missing, is_value, plain, to_number
from realtime.errors import InputError
from realtime.files import encoding_of

Row = list[str]

MAX_BYTES = 2**31
MAX_LINE = 2**16  # characters
_HEAD = 400  # lines that settle the form of a table
_DELIMITERS = ("\t", ";", ",", "|", " ")
_COMMENTS = ("#", "%", "//")
_BLANK = ' \t\r\n,;|"\0\x1a\xa0\ufeff'
_UNIT = re.compile(r"[\[(]?(?:[mnuµμ]?[vs]|sec\w*|\w*volts?|hz|g|%|-|)[\])]?", re.IGNORECASE)
_UNSPLIT = re.compile(r"(?=.*\d)[-+\d.,;|\seE]+")  # numbers that another delimiter would part


@dataclass(frozen=True)
class Table:
    path: Path
    encoding: str
    delimiter: str = ""  # none in a single column
    preamble: Sequence[str] = ()  # the lines before the data, the header among them
    header: Sequence[str] = ()
    units: Sequence[str] = ()  # from a row below the header
    head: Sequence[Row] = ()  # the first rows of data
    first_line: int = 1  # of data
    width: int = 0
    grouping: str = ""  # the mark for thousands, where the decimal mark shows it

    @property
    def warnings(self) -> list[str]:
        text = f"{self.path} is not Unicode, so it is read as Windows-1252. If names look wrong, save it as UTF-8."
        return [text] * (self.encoding == "cp1252")

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Each row of data with its line number, `width` cells long.

        Only cells that are often empty may be left off the end. A last row that is cut short is dropped.
        """
        filled = sorted(len(_trimmed(row)) for row in self.head)
        needed = min(filled[len(filled) // 10], self.width) if filled else 0
        header, short = _trimmed(self.header), None
        for number, line in _lines(self.path, self.encoding):
            if number < self.first_line or _is_comment(line):
                continue
            cells = _split(line, self.delimiter)
            if header and plain(cells[0]) == header[0] and _trimmed(cells) == header:
                continue  # files that were joined, or a recording that was started again
            if short or (len(cells) > self.width and len(_trimmed(cells)) > self.width):
                at, count = short or (number, len(cells))
                raise InputError(
                    f"{self.path}, line {at}, has {count} cells where {self.width} are expected. "
                    "Correct or delete that line."
                )
            if len(cells) < needed:
                short = number, len(cells)
            else:
                yield number, cells if len(cells) == self.width else (cells + [""] * self.width)[: self.width]

    def number(self, cell: str) -> float | None:
        return to_number(cell, self.grouping)

    def not_a_number(self, line: int, cell: str) -> InputError:
        return InputError(
            f"{self.path}, line {line}, has {cell.strip()[:40]!r} for a number. Correct or delete that line."
        )


def open_table(path: Path, *, has_header: bool = False) -> Table:
    """Work out a table's form from its first lines. Without `has_header`, numbers show where the data begin."""
    encoding = _encoding(path)
    lines = list(islice(_lines(path, encoding), _HEAD))
    content = [line for _, line in lines if not _is_comment(line)]
    if not content:
        return Table(path, encoding, preamble=[line for _, line in lines], first_line=2**62)
    body = content[len(content) // 2 :]
    delimiter = (
        next((each for each in _DELIMITERS if each in content[0]), "") if has_header else _delimiter(body)
    )
    rows = [_split(line, delimiter) for _, line in lines]
    numeric = _numeric_columns([_split(line, delimiter) for line in body])
    start = 1 if has_header else _first_row([line for _, line in lines], rows, numeric)
    head = [row for (_, line), row in zip(lines[start:], rows[start:], strict=True) if not _is_comment(line)]

    lengths = sorted(len(_trimmed(row)) for row in head) or [0]
    table = Table(
        path,
        encoding,
        delimiter,
        preamble=[line for _, line in lines[:start]],
        head=head,
        first_line=lines[start][0] if start < len(lines) else 2**62,
        width=lengths[-1],
    )
    return _with_grouping(_with_header(table, usual_width=lengths[len(lengths) // 2]))


def _encoding(path: Path) -> str:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path} is larger than {MAX_BYTES >> 30} GB, the limit for text. Export it as EDF or FIF."
        )
    with path.open("rb") as file:
        data = file.read(2**20)
        encoding = encoding_of(data)
        start = data[:4096].decode(encoding, errors="ignore").rstrip("\0")
        if len(re.findall("[\0-\x08\x0e-\x19]", start)) > len(start) / 100:
            raise InputError(
                f"{path} is neither text nor a format that cuelock reads. Export it as EDF, FIF or CSV."
            )
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            while data and encoding.startswith("utf-8"):
                decoder.decode(data)
                data = file.read(2**20)
        except UnicodeDecodeError:
            return "cp1252"
    return encoding


def _lines(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, with their numbers."""
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), 1):
            if not line.strip(_BLANK):
                continue
            if len(line) == MAX_LINE:
                raise InputError(
                    f"{path}, line {number}, is longer than {MAX_LINE:,} characters. A table needs a row for "
                    "each sample and a column for each channel."
                )
            yield number, line.rstrip("\n\0\x1a")


def _is_comment(line: str) -> bool:
    return line.lstrip('" ').startswith(_COMMENTS) and not line.startswith("#N/A")


def _split(line: str, delimiter: str) -> Row:
    if '"' in line:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter or "\t", skipinitialspace=True))
    if delimiter == " ":
        return line.split() or [""]
    return line.split(delimiter) if delimiter else [line]


def _trimmed(cells: Sequence[str]) -> Row:
    """Plain, and without the empty cells at the end."""
    texts = list(map(plain, cells))
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _delimiter(body: Sequence[str]) -> str:
    """The first that parts most lines into cells with a number among them, and leaves no numbers joined."""
    fitting = []
    for delimiter in _DELIMITERS:
        rows = [_split(line, delimiter) for line in body[:20]]
        if sum(len(row) > 1 and any(map(is_value, row)) for row in rows) >= len(rows) / 2:
            joined = sum(any(_UNSPLIT.fullmatch(cell) and not is_value(cell) for cell in row) for row in rows)
            fitting.append((joined > len(rows) / 2, delimiter))
    return min(fitting, key=lambda each: each[0])[1] if fitting else ""


def _numeric_columns(body: Sequence[Row]) -> list[int]:
    columns = range(max(map(len, body)))
    return [
        at for at in columns if sum(at < len(row) and is_value(row[at]) for row in body) >= 0.6 * len(body)
    ]


def _first_row(lines: Sequence[str], rows: Sequence[Row], numeric: Sequence[int]) -> int:
    """The first whole row of numbers, or a row with gaps just above it."""
    least = min(2, len(_trimmed(rows[-1])))  # cells; a title may be a number

    def filled(at: int) -> float:
        """The share of the numeric columns that hold a value, or -1 if this is no row of data."""
        cells = [rows[at][column] if column < len(rows[at]) else "" for column in numeric]
        if _is_comment(lines[at]) or not all(is_value(cell) or is_missing(cell) for cell in cells):
            return -1
        return sum(map(is_value, cells)) / len(cells) if cells else 1

    def is_numbering(at: int) -> bool:
        """pandas heads unnamed columns 0, 1, 2, ..."""
        cells = _trimmed(rows[at])
        cells = cells[cells[:1] == [""] :]
        return len(cells) > 2 and cells == list(map(str, range(len(cells))))

    whole = (at for at in range(len(rows)) if filled(at) >= 0.8 and len(_trimmed(rows[at])) >= least)
    start = next(whole, len(rows))
    if start < len(rows) and is_numbering(start):
        return start + 1
    while 0 < start < len(rows) and filled(start - 1) > 0 and len(rows[start - 1]) >= len(rows[start]) > 1:
        start -= 1
    return start


def _with_header(table: Table, usual_width: int) -> Table:
    """The header is the last line before the data that is about as wide as they are."""
    units: Row = []
    for line in reversed(table.preamble):
        cells = _trimmed(_split(re.sub(r"^(?:[#%]+|//) *", "", line), table.delimiter))
        filled = sum(map(bool, cells))
        if not units and filled > 1 and all(map(_UNIT.fullmatch, cells)):
            units = [cell.strip("[]()") for cell in cells]
            continue
        if _is_comment(line) or table.delimiter == " ":
            if not usual_width <= len(cells) <= table.width + 1 or len(cells) == 1 < table.width:
                continue
        elif filled <= usual_width / 2 or set(line) <= set("-=_+:| \t,;"):
            continue
        if sum(is_value(cell) and not cell.isdecimal() for cell in cells) > filled / 2:
            raise InputError(f"{table.path} has a damaged row before line {table.first_line}. Delete it.")
        if len(cells) < usual_width:
            raise InputError(
                f"The header of {table.path} names {len(cells)} columns, but its rows have {usual_width} "
                "cells. Name every column; if commas mark decimals, save it with semicolons between cells."
            )
        return replace(table, header=cells, units=units, width=len(cells))
    return table


def _with_grouping(table: Table) -> Table:
    cells = [cell for row in table.head for cell in row]
    marks = decimal_marks(cells)
    doubtful = next((cell for cell in cells if "," in cell and is_ambiguous(cell)), None)
    if not marks and doubtful and table.delimiter == ",":
        raise InputError(
            f"{table.path} has numbers such as {doubtful!r}, where the comma may mark decimals or thousands. "
            "Save it with decimal points and no thousands separator."
        )
    return replace(table, grouping=({".", ","} - marks).pop()) if len(marks) == 1 else table
