"""Turn the bytes of a text file into text, whichever program saved it."""

import codecs
import re

from core.errors import QolectError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SAMPLE_SIZE = 4096
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19]")
NOT_ASCII = re.compile(rb"[\x80-\xff]+")
START_OF_UTF8 = re.compile(rb"[\xc2-\xf4][\x80-\xbf]")
BLOCK = re.compile(rb".{1,1000000}[\x80-\xff]*", re.DOTALL)
# Western text has no four accented letters in a row, and none of these six bytes. Other scripts do.
NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\x81\x83\x8d\x8f\x90\x9d]")


class UnknownEncodingError(QolectError):
    """The file is text, in an encoding that cannot be told from its bytes."""


def decode_text(data: bytes, encoding: str = "") -> str:
    """Decode by the byte-order mark, or else by `encoding`, or else as UTF-16, UTF-8 or Windows-1252."""
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data) or ""
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise UnknownEncodingError(f"There is no text encoding {encoding!r}.") from None
    except UnicodeError:
        if encoding not in ("", "utf-8-sig"):
            raise UnknownEncodingError(f"The file is damaged, or is not {encoding} text.") from None
        _require_text(data[:SAMPLE_SIZE].decode("latin-1"))
        text = _as_western(data)
    _require_text(text[:SAMPLE_SIZE])
    # DOS programs end a file with Ctrl-Z, and fixed-width exports pad their text with NULs.
    return text.removesuffix("\x1a").replace("\x00", "")


def is_unicode(data: bytes) -> bool:
    """Return False if `decode_text` has to fall back on Windows-1252."""
    try:
        data.decode(_marked_encoding(data) or _unmarked_utf16(data) or "utf-8")
    except UnicodeError:
        return False
    return True


def _require_text(sample: str) -> None:
    if len(CONTROL_CHARACTERS.findall(sample)) * 50 > len(sample):
        raise QolectError("The file is not a text file.")


def _as_western(data: bytes) -> str:
    """Decode piece by piece, so that a UTF-8 file with a few letters pasted from elsewhere is read too."""

    def as_utf8(piece: re.Match[bytes]) -> bytes:
        try:
            return piece[0].decode().encode()
        except UnicodeError:
            if not NOT_WESTERN.search(piece[0]):
                return piece[0].decode("cp1252").encode()
        line = lines_done + block.count(b"\n", 0, piece.start()) + 1
        raise UnknownEncodingError(
            f"Line {line} is in an encoding other than UTF-8 or Windows-1252. Save the file as UTF-8."
        )

    # A substitution keeps every piece until it ends, which for a whole file takes many times its size.
    blocks, lines_done = [], 0
    for found in BLOCK.finditer(data.removeprefix(codecs.BOM_UTF8)):
        block = found[0]
        is_mixed = START_OF_UTF8.search(block) or NOT_WESTERN.search(block)
        blocks.append(NOT_ASCII.sub(as_utf8, block) if is_mixed else block.decode("cp1252").encode())
        lines_done += block.count(b"\n")
    return b"".join(blocks).decode()


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and Latin letters in UTF-16 have a zero in every other byte."""
    sample = data[:SAMPLE_SIZE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
