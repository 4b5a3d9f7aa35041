"""A deck's files, in a folder or a zip. Nothing is unpacked, and no path in a deck is followed."""

import struct
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from hydroapp.base.problems import InputError, Problem
from hydroapp.files.reading.decoding import decode
from hydroapp.files.systems.reader import listed
from hydroapp.files.systems.shop.folder import files_in

ENTRY_FILES = ("caso.dat", "arquivos.dat", "dger.dat")
"""Each stands for the deck that it is in."""
MOST_BYTES = 20 << 20
MOST_LINES = 50_000
MOST_ENTRIES = 5_000
"""In a zip."""
_MOST_DIRECTORY_BYTES = 2 << 20
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
_INDEX = (
    *("dger", "sistema", "confhd", "modif", "conft", "term", "clast", "exph", "expt", "patamar"),
    *("cortes", "cortesh", "pmo", "parp", "forward", "forwarh", "shist", "manutt", "newdesp"),
    *("vazpast", "itaipu", "bid", "c_adic", "loss", "gtminpat", "elnino", "ensoaux", "dsvagua"),
    *("penalid", "curva", "agrint", "adterm", "ghmin", "sar", "cvar", "ree", "re"),
)
"""The files that the lines of arquivos.dat name, in order. The others have fixed names."""


def is_deck(path: Path) -> bool:
    try:
        if path.is_dir():
            return any(file.name.lower() in ENTRY_FILES for file in files_in(path))
        if path.suffix.lower() == ".zip" and path.is_file():
            return _is_crowded(path) or bool(_decks_in(path))
        return path.name.lower() in ENTRY_FILES and path.is_file()
    except _ZIP_ERRORS:
        return False


class DeckFolder:
    """A file is asked for by its role, which is its usual name without `.dat`."""

    def __init__(self, path: Path) -> None:
        self._zip = path if path.suffix.lower() == ".zip" and path.is_file() else None
        home = path if self._zip or path.is_dir() else path.parent
        self.title = home.resolve().name
        self._places = _members(path) if self._zip else {p.name: str(p) for p in files_in(home)}
        self._read: set[str] = set()
        self._names: dict[str, str] = {}
        if path.name.lower() != "arquivos.dat" and self.has("caso"):
            self._names["arquivos"] = "".join(self.lines("caso")[:1]).strip() or "arquivos.dat"
        if self.has("arquivos") or self.name("arquivos").lower() != "arquivos.dat":
            for role, line in zip(_INDEX, self.lines("arquivos"), strict=False):
                if name := line[30:70].strip():
                    self._names[role] = name

    def name(self, role: str) -> str:
        """As the folder spells it, if it is there. Names match without case."""
        name = self._names.get(role, f"{role}.dat").removeprefix("./")
        if name in self._places:
            return name
        return next((own for own in self._places if own.lower() == name.lower()), name)

    def has(self, role: str) -> bool:
        return self.name(role) in self._places

    def mention(self, role: str) -> str:
        """The name of a file that the account speaks of by itself."""
        self._read.add(self.name(role))
        return self.name(role)

    def unread(self) -> list[str]:
        return [name for name in self._places if name not in self._read]

    def fault(self, role: str, message: str) -> InputError:
        return InputError(Problem(message, self.name(role)))

    def content(self, role: str) -> bytes:
        if not self.has(role):
            is_path = set(self.name(role)) & set("/\\")
            reason = "; only files in the deck's own folder are read" * bool(is_path)
            raise self.fault(role, f"this file is missing from {self.title}{reason}")
        place = self._places[self.mention(role)]
        try:
            content = _unzipped(self._zip, place) if self._zip else _start_of(Path(place))
        except _ZIP_ERRORS as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise self.fault(role, f"the file cannot be read: {reason}") from error
        if len(content) > MOST_BYTES:
            raise self.fault(role, f"the file is larger than the limit of {MOST_BYTES >> 20} MB")
        return content

    def lines(self, role: str) -> list[str]:
        """Without blanks at their ends, or blank lines after the last."""
        content = self.content(role)
        try:
            text = decode(content)[0]
        except InputError as error:
            raise self.fault(role, str(error)) from error
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a \t\n")
        if text.count("\n") >= MOST_LINES:
            raise self.fault(role, f"the file passes the limit of {MOST_LINES:,} lines")
        return [line[:1000].rstrip() for line in text.split("\n")]


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)


def _unzipped(path: Path, member: str) -> bytes:
    with zipfile.ZipFile(path) as archive:
        entry = archive.getinfo(member)
        if entry.flag_bits & 1:
            raise ValueError("it needs a password")
        # Python unpacks the other methods with no limit on size.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed by an unusual method; unpack the zip first")
        with archive.open(entry) as file:
            return file.read(MOST_BYTES + 1)


def _is_crowded(path: Path) -> bool:
    """By the zip's last records, since opening it takes in its whole directory."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - (1 << 17), 0))
        tail = file.read() + bytes(56)
    if (end := tail.rfind(b"PK\x05\x06")) < 0:
        return False
    entries, size = struct.unpack_from("<HL", tail, end + 10)
    if end >= 76 and tail[end - 76 : end - 72] == b"PK\x06\x06":  # ZIP64
        entries, size = struct.unpack_from("<QQ", tail, end - 44)
    return bool(entries > MOST_ENTRIES or size > _MOST_DIRECTORY_BYTES)


def _decks_in(path: Path) -> dict[PurePosixPath, dict[str, str]]:
    """The topmost folders of a zip that hold a deck, each with its members by file name."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            place = PurePosixPath(member.replace("\\", "/"))
            if not member.endswith("/") and not place.name.startswith("."):
                folders.setdefault(place.parent, {})[place.name] = member
    decks = [f for f, own in folders.items() if any(n.lower() in ENTRY_FILES for n in own)]
    depth = min((len(folder.parts) for folder in decks), default=0)
    return {folder: folders[folder] for folder in decks if len(folder.parts) == depth}


def _members(path: Path) -> dict[str, str]:
    if _is_crowded(path):
        raise InputError(Problem(f"the zip passes the limit of {MOST_ENTRIES:,} files", path.name))
    if len(decks := _decks_in(path)) > 1:
        message = f"the zip holds several decks, {listed(decks)}; unpack it, and open one"
        raise InputError(Problem(message, path.name))
    return dict(sorted(next(iter(decks.values()), {}).items()))
