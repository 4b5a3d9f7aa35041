"""What kind of file some bytes are, whatever the file is called."""

import io
import re
import zipfile
from typing import Literal

from hydroapp.base.problems import InputError
from hydroapp.files.reading import limits

Form = Literal["text", "workbook", "zip", "gzip", "parquet", "netcdf"]

_UNPACK, _EXPORT = "unpack it first", "export its data as CSV"
_REFUSED = (
    (rb"%PDF-", "a PDF document", "copy its table into a spreadsheet"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", "import the data that it shows"),
    (rb"II\*\0|MM\0\*", "a TIFF picture or map", _EXPORT),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"BZh[1-9]1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"SQLite format 3\0.{52}HYDR", "a HydroApp project", "open it instead"),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{4}Standard (?:Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"GRIB.{3}[\1\2]", "a GRIB weather file", _EXPORT),
    (rb"ZDSS", "a HEC-DSS database", _EXPORT),
    (rb"ARROW1\0|FEA1", "an Arrow or Feather file", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0[\2\3]", "an R data file", _EXPORT),
    (rb"\x80(?:[\4\5]\x95|[\2\3][c}\]])", "a Python pickle, which is never opened", _EXPORT),
    (rb"\0\0\x27\x0a", "a shapefile", _EXPORT),
    (rb"\{\\rtf", "an RTF document", "copy its table into a spreadsheet"),
    (rb"\x7fELF|MZ[\x90P]\0", "a program", "choose a data file"),
)
_OFFICE = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a presentation"}
_WORD_97 = "WordDocument".encode("utf-16-le")


class NoData(InputError):
    """The file is of a kind that is not read."""


def form_of(data: bytes) -> Form:
    """Raises for a kind that is known and is not read."""
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_form(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        if _WORD_97 in data:
            raise NoData("this is a Word document; copy its table into a spreadsheet")
        return "workbook"
    if data.startswith(b"\x1f\x8b"):
        return "gzip"
    if data.startswith(b"PAR1") and b"\0" in data[:200]:
        return "parquet"
    if data.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF\r\n")):
        return "netcdf"
    for signature, name, advice in _REFUSED:
        if re.match(signature, data, re.DOTALL):
            raise NoData(f"this is {name}; {advice}")
    return "text"


def open_zip(data: bytes) -> zipfile.ZipFile:
    # Counted first, since listing a million members takes long.
    if data.count(b"PK\x01\x02") > limits.MOST_MEMBERS:
        raise InputError(f"the archive holds more than the limit of {limits.MOST_MEMBERS:,} files")
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError("this zip archive or xlsx workbook is damaged, or cut short") from error


def _zip_form(data: bytes) -> Form:
    names = {name.lower().replace("\\", "/") for name in open_zip(data).namelist()}
    for part, name in _OFFICE.items():
        if part in names:
            raise NoData(f"this is {name}; copy its table into a spreadsheet")
    if b"mimetypeapplication/vnd.oasis.opendocument.text" in data[:100]:
        raise NoData("this is an OpenDocument text; copy its table into a spreadsheet")
    is_excel = names & {"xl/workbook.xml", "xl/workbook.bin"}
    return "workbook" if is_excel or {"content.xml", "mimetype"} <= names else "zip"
