"""Getting at a file's bytes, and at its text however it was saved."""

import codecs
import csv
import zlib
from pathlib import Path

from anklet.errors import AnkletError, file_error

SEPARATORS = (",", ";", "\t", "|", " ")
MOST_UNPACKED_BYTES = 2**31
_GZIP_MARK = b"\x1f\x8b"
_STEP_BYTES = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> tuple[bytes, str]:
    """The content, unpacked if it is gzipped, and a note if the archive ends early."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise file_error(path, error) from error
    damage = ""
    if data.startswith(_GZIP_MARK):
        data, damage = _gunzip(data, path)
    if not data or data.isspace():
        cause = "is cut off before its first row" if damage else "is empty"
        raise AnkletError(f"{path}: the file {cause}. Copy it again from its source.")
    return data, damage


def _gunzip(data: bytes, path: Path) -> tuple[bytes, str]:
    content = bytearray()
    unpacker = zlib.decompressobj(wbits=31)
    for at in range(0, len(data), _STEP_BYTES):
        piece = data[at : at + _STEP_BYTES]
        while piece and not (unpacker.eof and not piece.strip(b"\0")):
            if unpacker.eof:
                unpacker = zlib.decompressobj(wbits=31)  # archives can be joined end to end
            try:
                content += unpacker.decompress(piece)
            except zlib.error as error:
                # Unlike a cut, damage can spoil values long before it shows.
                raise AnkletError(
                    f"{path}: the gzip archive is damaged. Copy it again from its source."
                ) from error
            piece = unpacker.unused_data
        if len(content) > MOST_UNPACKED_BYTES:
            raise AnkletError(f"{path}: it unpacks to more than 2 GiB. Split it into days.")
    if unpacker.eof:
        return bytes(content), ""
    whole_rows = content if b"\0" in content[:256] else content[: content.rfind(b"\n") + 1]
    note = "The file is truncated, so only its first part was read; copy it again for the rest."
    return bytes(whole_rows), note


def to_utf8(data: bytes) -> bytes | None:
    """Text in UTF-8 with plain line ends, or None if `data` is not text."""
    head = data[:4096]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if not encoding and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding:
        data = data.decode(encoding, errors="replace").encode()
    elif not data.isascii():
        try:
            data = data.decode("utf-8-sig").encode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", errors="replace").encode()
    if any(byte < 9 for byte in data[:1024]):
        return None
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a\0")


def split_row(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]
    except csv.Error:
        return []


def read_text(path: Path) -> str:
    """A small text file, in any common encoding."""
    text = to_utf8(read_bytes(path)[0])
    if text is None:
        raise AnkletError(f"{path}: this is not a text file. Save it as text, in UTF-8.")
    return text.decode()
