"""What kind of file some bytes are, judged by their content, and how to export the kinds that cannot be read."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from pathlib import PurePath

from engine.support.errors import DataError

WORKBOOKS = ("xlsx", "xls", "ods")
DATA_FILES = {
    "sav": "SPSS",
    "por": "SPSS",
    "dta": "Stata",
    "sas7bdat": "SAS",
    "xport": "SAS",
    "parquet": "Parquet",
}
"""The kinds that store named, typed columns, and what users call them."""

_PROBED_BYTES = 8192
_SAS = rb"\x00{12}\xc2\xea\x81%b\xb3\x14\x11\xcf\xbd\x92\x08\x00"
_R = rb"RD[ABX][23]\n|X\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n"
_XML = rb"(?:\xef\xbb\xbf)?\s*"
# The first that matches holds.
_SIGNATURES = {
    "zip": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "sav": rb"\$FL[23]@\(#\)|\$FL[23].{60}(?:[\x02\x03]\x00{3}|\x00{3}[\x02\x03])",
    "por": rb".{40}ASCII SPSS PORT FILE|.{440,480}SPSSPORT",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": _SAS % b"\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "ods": _XML + rb"<\?xml.*vnd\.oasis\.opendocument\.spreadsheet",
    "prism": _XML + rb"<\?xml.*<GraphPadPrismFile|PCFFGRA4",
    "markup": _XML + rb"(?i:<\?xml|<!doctype html|<html|<table[ >])",
    "json": _XML + rb'(?:\[\s*)?\{\s*"[^"\n]*"\s*:',
    "r": _R,
    "minitab": rb"MTB\d\d.{0,80}\x00|Minitab Portable Worksheet",
    "sas catalogue": _SAS % b"\x63",
    "sas cport": rb"\*\*COMPRESSED\*\*",
    "pdf": rb"%PDF",
    "matlab": rb"MATLAB \d\.\d MAT-file",
    "database": rb"SQLite format 3\x00|\x89HDF\r\n|ARROW1\x00|\x00\x01\x00\x00Standard (?:Jet|ACE) DB",
    "archive": rb"\x1f\x8b|BZh\d1AY&SY|\xfd7zXZ\x00|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \x00]",
}
# These have no published signature, or lie inside a general container.
_EXTENSIONS = {
    "r": (".rds", ".rda", ".rdata"),
    "minitab": (".mtw", ".mpj", ".mpx", ".mwx"),
    "jmp": (".jmp",),
    "prism": (".pzf", ".pzfx", ".prism"),
    "numbers": (".numbers",),
}
_EXPORTS = {
    "r": "an R data file. Load it in R, and save the table with write.csv(data, 'data.csv', row.names = FALSE).",
    "minitab": "a Minitab file. In Minitab, choose File > Save Worksheet As, and save it as CSV or Excel.",
    "jmp": "a JMP file. In JMP, choose File > Export or File > Save As, and save the table as CSV or Excel.",
    "prism": "a GraphPad Prism file. In Prism, open the data table, choose File > Export, and save it as CSV.",
    "numbers": "an Apple Numbers file. In Numbers, choose File > Export To, and then CSV or Excel.",
    "xlsb": "a binary Excel workbook (xlsb). Save it again as xlsx or CSV.",
    "document": "a text document or a presentation. Copy its table and paste it, or save the table as CSV.",
    "pdf": "a PDF document. Copy its table and paste it, or export the table as CSV from the program that made it.",
    "markup": "a web page or an XML file. Open it in Excel or LibreOffice, and save it as xlsx or CSV.",
    "json": "a JSON file. Save the table as CSV, with one row for each unit.",
    "sas catalogue": "a SAS catalogue, which holds formats but no data. Load the sas7bdat file instead.",
    "sas cport": "a SAS CPORT file. In SAS, restore it with PROC CIMPORT, and then load the sas7bdat file.",
    "matlab": "a MATLAB file. In MATLAB, save the table with writetable(data, 'data.csv').",
    "database": "a database, HDF5 or Arrow file. Export the table as CSV or Parquet.",
    "archive": "a compressed file or an archive. Unpack it, and load the data file that is inside.",
}


def file_type(content: bytes, name: str) -> str:
    """One of `WORKBOOKS` or `DATA_FILES`, or else "text". Any other known kind is refused, with how to export it.

    The name only counts where the content is binary and leaves the kind open.
    """
    start = content[:_PROBED_BYTES]
    kind = next((own for own, signature in _SIGNATURES.items() if re.match(signature, start, re.DOTALL)), "text")
    if kind == "zip":
        kind = _type_of_zip(content)
    elif kind == "archive" and _is_packed_r_file(start):
        kind = "r"
    if kind in ("archive", "xls") or (kind == "text" and b"\0" in start):
        extension = PurePath(name).suffix.lower()
        kind = next((own for own, extensions in _EXTENSIONS.items() if extension in extensions), kind)
    if kind in _EXPORTS:
        raise DataError(f"Lifebench cannot read this file, because it is {_EXPORTS[kind]}")
    return kind


def _type_of_zip(content: bytes) -> str:
    try:
        members = {member.lower() for member in zipfile.ZipFile(io.BytesIO(content)).namelist()}
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        # The workbook reader says that it is damaged.
        return "xlsx"
    if "content.xml" in members:
        return "document" if re.search(rb"opendocument\.(?:text|presentation)", content[:200]) else "ods"
    if members & {"word/document.xml", "ppt/presentation.xml"}:
        return "document"
    if "xl/workbook.bin" in members:
        return "xlsb"
    if "index/document.iwa" in members:
        return "numbers"
    return "xlsx" if "_rels/.rels" in members else "archive"


def _is_packed_r_file(start: bytes) -> bool:
    try:
        return bool(re.match(_R, zlib.decompressobj(wbits=31).decompress(start, 32)))
    except zlib.error:
        return False
