"""Reads a user's file, however their editor encoded it."""

from __future__ import annotations

import codecs
import locale
import os.path
import unicodedata
from contextlib import suppress
from pathlib import Path

from worlds.errors import InputError, Origin
from worlds.files.spelling import quoted

DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252"
_WINDOWS_1252 = "mvrrt.windows-1252"


def read_bytes(file: Path, limit: int) -> bytes:
    origin = Origin(str(file))
    try:
        if file.is_dir():
            raise InputError("is a folder; give a file in it", origin)
        with file.open("rb") as stream:
            too_big = file.stat().st_size > limit
            content = b"" if too_big else stream.read(limit + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise InputError("no such file", origin) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", origin) from error
    if too_big or len(content) > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB", origin)
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16 without one, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content[:4].count(0) == 2:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode(_WESTERN, "replace"), error.start + 1


codecs.register_error(_WINDOWS_1252, _as_windows_1252)


def guessed_code_page(content: bytes) -> str | None:
    """What text that is neither Unicode nor marked is taken to be: this computer's code page, or else Windows-1252."""
    if marked_encoding(content):
        return None
    for encoding in ("utf-8", locale.getencoding()):
        with suppress(UnicodeError, LookupError):
            content.decode(encoding)
            return None if encoding == "utf-8" else encoding.lower()
    return _WESTERN


def decode(content: bytes, file: Path, declared: str = "utf-8") -> str:
    """Text with plain newlines and composed accents. A byte that does not fit the encoding is read as Windows-1252."""
    encoding = marked_encoding(content) or declared
    if encoding == "utf-8" and (guess := guessed_code_page(content)) not in (None, _WESTERN):
        encoding = str(guess)  # Windows-1252 goes byte by byte instead, since editors mix it into UTF-8
    try:
        text = content.decode(encoding, "strict" if encoding.startswith(("utf-16", "utf-32")) else _WINDOWS_1252)
    except LookupError:
        raise InputError(f"has the unknown encoding {quoted(encoding)}; save it as UTF-8", Origin(str(file))) from None
    except UnicodeError:
        raise InputError("is cut short, or is not a text file", Origin(str(file))) from None
    if "\0" in text:
        raise InputError("is not a text file; save it as UTF-8", Origin(str(file)))
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))


def relative_file(name: str, folder: Path, origin: Origin | None) -> Path:
    """The file that another one names. It must be a regular file, since a pipe or a device might never end."""
    if "://" in name:
        raise InputError(f"{quoted(name)} is a URL, and nothing is fetched; save the file and give its path", origin)
    # Windows writes backslashes, and macOS may spell an accent as two characters.
    plain = name.replace("\\", "/")
    for spelling in (name, plain, unicodedata.normalize("NFC", plain), unicodedata.normalize("NFD", plain)):
        file = folder / os.path.expanduser(spelling)
        if os.path.isfile(file):
            return file
    raise InputError(f"there is no file {quoted(name)}; it was looked for from {folder.resolve()}", origin)
