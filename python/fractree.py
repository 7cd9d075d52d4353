"""Reads and writes Fractree's trees, meshes, models and results, as formats/container.md specifies them.

    tree = fractree.read("scan.tree")
    tree["cell.phase"][tree["cell.corner"][:, 0] < 10] = 1
    fractree.write(tree, "changed.tree")

Every array has rows and columns. Those of text hold `str` objects.
"""
from __future__ import annotations

import contextlib
import itertools
import os
import re
import shutil
import struct
import sys
import warnings
import zlib
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Iterator, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["VERSION", "Document", "FormatError", "read", "write"]

VERSION = 4
KINDS = ("tree", "mesh", "model", "result")

Record = dict[str, NDArray[Any]]
Place = Union[str, "os.PathLike[str]", BinaryIO, None]

_MAGIC = b"\x8fFRT\r\n\x1a\n"
_SIGNATURE = struct.Struct("<8s8sI")
_HEADING = struct.Struct("<32sIIqqI")
_CHUNK = 1 << 20
_TYPES = ("mark", "u8", "i32", "i64", "f32", "f64", "text")
_NUMBERS = {"u8": "<u1", "i32": "<i4", "i64": "<i8", "f32": "<f4", "f64": "<f8"}
_NAME = re.compile(r"[a-z0-9._]{1,31}")
_WORD = re.compile(rb'#[^\n]*|("(?:[^"\\\n]|\\.)*(?:"|\\?\Z)|\S+)')
_STRING = re.compile(rb'"((?:[^"\\\0]|\\["\\]|\\x(?!00)[0-9a-fA-F]{2})*)"')
_CUT = "is cut short: it ends with no end mark"


class FormatError(ValueError):
    """A file that is cut short or corrupt, or an array that no file can hold."""


@dataclass
class Document:
    """A file in memory. Indexing it gives the arrays of its first record, which only a result follows with more."""

    kind: str
    arrays: Record = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    optional: set[str] = field(default_factory=set)  # the names of arrays that a reader may skip
    version: int = VERSION
    ended: bool = True  # false for a result that stops after a pause

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """A flat list becomes a column."""
        self.arrays[name] = _table(name, values)

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def settings(self) -> dict[str, dict[str, str]]:
        """The keys of each section, by titles such as "model" and "phase mortar", in the file's order."""
        sections: dict[str, dict[str, str]] = {}
        for section, name, key, value, _ in self.arrays.get("settings", []):
            keys = sections.setdefault(f"{section} {name}" if name else section, {})
            if key:
                keys[key] = value
        return sections

    def curve(self) -> dict[str, NDArray[np.float64]]:
        """A result's columns by name, with a row for each step. A name that comes again gets a ' behind it."""
        records = self._standing()
        names = self["columns"][:, 0]
        rows = np.array([record["step"] for record in records if "step" in record], float).reshape(-1, len(names))
        columns: dict[str, NDArray[np.float64]] = {}
        # The last six keep their names, whatever a probe is called.
        for index in [0, 1, 2, *range(len(names) - 6, len(names)), *range(3, len(names) - 6)]:
            name = names[index]
            while name in columns:
                name += "'"
            columns[name] = rows[:, index]
        return columns

    def fields(self) -> dict[int, Record]:
        """For each step of a result that has fields, those and all arrays of the model that they belong to."""
        model = self.arrays
        steps = {}
        for record in self._standing():
            if "refinement" in record:
                model = {**self.arrays, **record}
            if "field.step" in record:
                steps[int(record["field.step"][0, 0])] = {**model, **record}
        return dict(sorted(steps.items()))

    def status(self) -> tuple[str, str]:
        """A result's "complete" or "stopped", and the reason."""
        records = self._standing()
        if not self.ended or not records or "status" not in records[-1]:
            return "stopped", "solve was killed, or is still running"
        word, reason = records[-1]["status"][0]
        return word, reason

    def _standing(self) -> list[Record]:
        """The records since the analysis last started again."""
        if self.kind != "result":
            raise FormatError(f"this is a {self.kind}, and only a result has steps")
        starts = [index for index, record in enumerate(self.records)
                  if "refinement" in record and record["refinement"][0, 0] == 0]
        return self.records[max(starts, default=0):]


class _Entry(NamedTuple):
    name: str
    table: NDArray[Any] | None = None  # None for a mark
    optional: bool = False


def _type_of(name: str, table: NDArray[Any]) -> str:
    if table.dtype.kind in "OU":
        return "text"
    for word, code in _NUMBERS.items():
        if np.can_cast(table.dtype, code) and (table.dtype.kind == "f") == (word[0] == "f"):
            return word
    if table.dtype.kind == "u" and table.max(initial=0) < 1 << 63:
        return "i64"
    raise FormatError(f"array {name} holds {table.dtype}, for which the format has no type")


def _table(name: str, values: ArrayLike) -> NDArray[Any]:
    """The values as a file holds them, without a copy if they are so already."""
    table = np.asarray(values)
    table = table.reshape(-1, 1) if table.ndim < 2 else table
    if not _NAME.fullmatch(name) or table.ndim > 2 or table.shape[1] == 0:
        raise FormatError(f"array {name!r} needs a name of up to 31 of a-z 0-9 . _, and rows and columns")
    word = _type_of(name, table)
    if word == "text":
        if not all(isinstance(item, str) and "\0" not in item for item in table.flat):
            raise FormatError(f"array {name} must hold only numbers, or only strings without a zero byte")
        return table.astype(object, copy=False)
    if not np.isfinite(table).all():
        raise FormatError(f"array {name} holds a number that is not finite")
    return np.ascontiguousarray(table, _NUMBERS[word])


def _strings(items: list[bytes]) -> NDArray[Any]:
    return np.array([item.decode(errors="surrogateescape") for item in items], object)


def _checked(stream: BinaryIO, count: int, part: str, begun: bytes = b"") -> bytes:
    """So many bytes, which their checksum must follow."""
    data = begun
    while len(data) < count + 4:
        more = stream.read(count + 4 - len(data))
        if not more:
            raise FormatError(_CUT)
        data += more
    if _sealed(data[:count]) != data:
        raise FormatError(f"is corrupt: wrong checksum in {part}")
    return data[:count]


def _sealed(data: bytes) -> bytes:
    return data + struct.pack("<I", zlib.crc32(data))


def _read_binary(stream: BinaryIO) -> Iterator[_Entry]:
    while first := stream.read(1):
        heading = _checked(stream, _HEADING.size, "a heading", first)
        padded, code, optional, rows, size, columns = _HEADING.unpack(heading)
        name = padded.partition(b"\0")[0].decode("latin-1")
        if code == 0 and rows == size == columns == 0:
            yield _Entry(name)
            continue
        if not 0 < code < len(_TYPES) or rows < 0 or columns == 0:
            raise FormatError(f"is corrupt: the heading of array {name} is impossible")
        data = bytearray()
        while len(data) < size:
            data += _checked(stream, min(_CHUNK, size - len(data)), f"array {name}")
        if _TYPES[code] == "text":
            *items, rest = bytes(data).split(b"\0")
            flat = _strings(items)
        else:
            dtype = np.dtype(_NUMBERS[_TYPES[code]])
            whole = len(data) // dtype.itemsize
            flat, rest = np.frombuffer(data, dtype, whole), data[whole * dtype.itemsize:]
        if rest or flat.size != rows * columns:
            raise FormatError(f"is corrupt: array {name} has not as many items as its heading says")
        yield _Entry(name, flat.reshape(rows, columns), bool(optional))


def _words(text: bytes) -> Iterator[bytes]:
    for match in _WORD.finditer(text):
        # The end may have taken a word's tail.
        if match[1] and match.end() == len(text) and match[1] != b"end":
            raise FormatError(_CUT)
        if match[1]:
            yield match[1]


def _take(words: Iterator[bytes], count: int) -> list[bytes]:
    taken = list(itertools.islice(words, min(count, sys.maxsize)))
    if len(taken) < count:
        raise FormatError(_CUT)
    return taken


def _unquoted(word: bytes) -> bytes:
    match = _STRING.fullmatch(word)
    if not match:
        raise ValueError(f"{word!r} is no quoted string")
    return re.sub(rb"\\x(..)|\\(.)", lambda escape: escape[2] or bytes([int(escape[1], 16)]), match[1])


def _parsed(items: list[bytes], word: str) -> NDArray[Any]:
    if word == "text":
        return _strings([_unquoted(item) for item in items])
    if word == "i64":
        return np.array([int(item) for item in items], np.int64)
    exact = np.array([float(item) for item in items])
    with np.errstate(all="ignore"):
        stored = exact.astype(_NUMBERS[word])
    if word[0] != "f" and (stored != exact).any():
        raise ValueError(f"{exact[stored != exact][0]} is no {word}")
    return stored


def _read_text(words: Iterator[bytes]) -> Iterator[_Entry]:
    for first in words:
        if first in (b"pause", b"end"):
            yield _Entry(first.decode())
            continue
        if first not in (b"array", b"optional"):
            raise FormatError(f"is corrupt: expected array, optional, pause or end, found {first[:40]!r}")
        name, word, rows, columns = (item.decode("latin-1") for item in _take(words, 4))
        if word not in _TYPES[1:] or not re.fullmatch(r"[0-9]{1,15} 0*[1-9][0-9]{0,9}", f"{rows} {columns}"):
            raise FormatError(f"is corrupt: array {name} needs a type, rows and columns")
        items = _take(words, int(rows) * int(columns))
        try:
            flat = _parsed(items, word)
        except (ValueError, OverflowError) as error:
            raise FormatError(f"is corrupt in array {name}: {error}") from None
        yield _Entry(name, flat.reshape(int(rows), int(columns)), first == b"optional")


def _begin(stream: BinaryIO) -> tuple[Document, Iterator[_Entry]]:
    first = stream.read(1)
    if not first:
        raise FormatError("is empty: the tool before has failed, or a copy is incomplete")
    if first == _MAGIC[:1]:
        magic, kind, version = _SIGNATURE.unpack(_checked(stream, _SIGNATURE.size, "its signature", first))
        known, entries = magic == _MAGIC, _read_binary(stream)
    else:
        words = _words((first + stream.read()).removeprefix(b"\xef\xbb\xbf"))
        known, entries = next(words, b"") == b"fractree", _read_text(words)
        kind, number = _take(words, 2) if known else (b"", b"")
        version = int(number) if number.isdigit() else 0
    document = Document(kind.rstrip(b"\0").decode("latin-1"), version=version)
    if not known or document.kind not in KINDS or version < 1:
        raise FormatError("is not a Fractree file")
    if version > VERSION:
        raise FormatError(f"has format version {version}, and this module reads up to {VERSION}")
    return document, entries


def _gather(stream: BinaryIO) -> Document:
    document, entries = _begin(stream)
    records: list[Record] = [{}]
    document.ended = False
    for name, table, optional in entries:
        if document.ended:
            raise FormatError("is corrupt: it goes on after its end mark")
        if table is None and name == "end":
            document.ended = True
        elif table is None and name == "pause" and document.kind == "result":
            records.append({})
        elif table is None or name in records[-1]:
            raise FormatError(f"is corrupt: {name} is out of place, or comes twice")
        else:
            records[-1][name] = _table(name, table)
            document.optional.update([name] if optional else [])
    # A pipe that stops at a pause has lost its writer; a file may still be growing.
    if not document.ended and (len(records) == 1 or records.pop() or not stream.seekable()):
        raise FormatError(_CUT)
    document.arrays, *document.records = records
    return document


def read(source: Place = None) -> Document:
    """Reads either encoding from a path, a binary stream or standard input. Raises FormatError for a bad file."""
    with contextlib.ExitStack() as stack:
        stream = stack.enter_context(open(source, "rb")) if isinstance(source, (str, os.PathLike)) else source
        name = getattr(stream, "name", "the input")
        try:
            document = _gather(stream or sys.stdin.buffer)
        except FormatError as error:
            raise FormatError(f"{name}{':' if str(error).startswith('array') else ''} {error}") from None
    if document.kind == "result" and document.status()[0] != "complete":
        warnings.warn(f"the analysis in {name} is not complete: {document.status()[1]}", stacklevel=2)
    return document


def _write_binary(document: Document, entries: list[_Entry]) -> Iterator[bytes]:
    yield _sealed(_SIGNATURE.pack(_MAGIC, document.kind.encode(), document.version))
    for name, table, optional in entries:
        if table is None:
            yield _sealed(_HEADING.pack(name.encode(), 0, 0, 0, 0, 0))
            continue
        word = _type_of(name, table)
        data = (b"".join(item.encode(errors="surrogateescape") + b"\0" for item in table.flat) if word == "text"
                else table.tobytes())
        yield _sealed(_HEADING.pack(name.encode(), _TYPES.index(word), optional, len(table), len(data), table.shape[1]))
        for start in range(0, len(data), _CHUNK):
            yield _sealed(data[start:start + _CHUNK])


def _spelt(item: Any, word: str) -> str:
    if word == "text":
        plain = re.sub(r'["\\]', r"\\\g<0>", item)
        return '"' + re.sub("[\x01-\x1f\x7f\udc80-\udcff]", lambda odd: f"\\x{ord(odd[0]) & 255:02x}", plain) + '"'
    if word == "f64":
        return next(text for digits in (15, 16, 17) if float(text := f"{item:.{digits}g}") == item)
    return f"{item:.9g}" if word == "f32" else str(item)


def _write_text(document: Document, entries: list[_Entry]) -> Iterator[bytes]:
    yield f"fractree {document.kind} {document.version}\n".encode()
    for name, table, optional in entries:
        if table is None:
            yield f"{name}\n".encode()
            continue
        word = _type_of(name, table)
        yield f"{'optional' if optional else 'array'} {name} {word} {len(table)} {table.shape[1]}\n".encode()
        for row in table:
            yield (" ".join(_spelt(item, word) for item in row.tolist()) + "\n").encode()


@contextlib.contextmanager
def _created(path: str) -> Iterator[BinaryIO]:
    """A file that takes its name only when it is whole. Devices and named pipes are written in place."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as stream:
            yield stream
        return
    path = os.path.realpath(path)
    draft = f"{path}.{os.getpid()}.partial"
    try:
        with open(draft, "xb") as stream:
            yield stream
        if os.path.exists(path):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(draft)


def write(document: Document, target: Place = None, text: bool = False) -> None:
    """Writes to a path, a binary stream or standard output; with `text`, the text twin."""
    if document.kind not in KINDS or (document.records and document.kind != "result"):
        raise FormatError(f"the kind must be one of {', '.join(KINDS)}, and only a result has further records")
    entries = []
    for record in [document.arrays, *document.records]:
        entries += [_Entry(name, _table(name, table), name in document.optional) for name, table in record.items()]
        entries.append(_Entry("pause"))
    if document.ended or document.kind != "result":
        entries[-1] = _Entry("end")
    with contextlib.ExitStack() as stack:
        stream = (stack.enter_context(_created(os.fspath(target))) if isinstance(target, (str, os.PathLike))
                  else target or sys.stdout.buffer)
        stream.writelines((_write_text if text else _write_binary)(document, entries))
        stream.flush()
