"""The files in a zip or gzip archive, unpacked within limits."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress

from hydroapp.base.problems import InputError
from hydroapp.files.reading import limits
from hydroapp.files.reading.forms.signatures import Form, NoData, form_of, open_zip

_CHUNK = 2**20
_SMALL, _MOST_RATIO = 2**24, 200
"""Data seldom packs to under a fiftieth. What is large and packs far better is only padding."""
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)


class Allowance:
    """The bytes and files that may still be unpacked from one file, at whatever depth."""

    def __init__(self, packed: bytes) -> None:
        self._most = min(limits.MOST_BYTES, max(_SMALL, _MOST_RATIO * len(packed)))
        self._bytes = self._files = 0

    def take(self, size: int, files: int = 0) -> None:
        self._bytes, self._files = self._bytes + size, self._files + files
        if self._files > limits.MOST_MEMBERS:
            most = limits.MOST_MEMBERS
            raise InputError(f"the archive holds more than the limit of {most:,} files")
        if self._bytes > self._most:
            ratio = f" ({_MOST_RATIO} times its size)" * (_SMALL < self._most < limits.MOST_BYTES)
            raise InputError(
                f"the file unpacks to more than the limit of {self._most >> 20} MB{ratio}"
            )

    def take_zip(self, archive: zipfile.ZipFile) -> None:
        """`zipfile` never gives more of a member than the size that is declared."""
        members = archive.infolist()
        self.take(sum(member.file_size for member in members), len(members))


def unpack(data: bytes) -> dict[str, bytes]:
    """By name. A file that is no archive, or is gzipped, has a blank one."""
    form_of(data)
    return dict(_members("", data, Allowance(data), 0))


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise InputError("the archive is locked with a password; unpack it first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the archive is packed by an unusual method; unpack it first")
    try:
        with archive.open(member) as file:  # in pieces, since the declared size may be a lie
            return b"".join(iter(lambda: file.read(_CHUNK), b""))
    except (*_DAMAGED, NotImplementedError) as error:
        raise InputError(f"the archive is damaged at {member.filename[:100]}") from error


def _members(name: str, data: bytes, left: Allowance, depth: int) -> Iterator[tuple[str, bytes]]:
    form: Form = "text"
    with suppress(NoData):
        form = form_of(data)
    if form not in ("zip", "gzip"):
        if form == "workbook" and depth and data.startswith(b"PK"):
            left.take(sum(part.file_size for part in open_zip(data).infolist()))
        yield name, data
    elif depth == limits.MOST_ARCHIVES:
        raise InputError(f"archives lie more than the limit of {depth} deep in one another")
    elif form == "gzip":
        yield from _members(name.removesuffix(".gz"), _gunzipped(data, left), left, depth + 1)
    else:
        left.take_zip(archive := open_zip(data))
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            parts = member.filename.split("/")
            if parts[-1] and not parts[-1].startswith((".", "~$")) and "__MACOSX" not in parts:
                inner = f"{name}/{member.filename}".removeprefix("/")
                yield from _members(inner, read_member(archive, member), left, depth + 1)


def _gunzipped(data: bytes, left: Allowance) -> bytes:
    """Measured before it is kept."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while piece := file.read(_CHUNK):
                left.take(len(piece))
            file.seek(0)
            return file.read()
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError("this gzip archive is damaged, or cut short") from error
