"""Turn the bytes of a text file into text, whichever program saved it."""

import codecs
import re

from participants.errors import QolectError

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
# Python's "surrogateescape" turns each byte that is not UTF-8 into one of U+DC80 to U+DCFF.
AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Western text has no four accented letters in a row, and none of these six bytes. Other scripts do.
NOT_WESTERN = re.compile("[\udcc0-\udcff][\udca1-\udcff]{3}|[\udc81\udc83\udc8d\udc8f\udc90\udc9d]")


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
        return _as_western(_checked(data.decode("utf-8-sig", "surrogateescape")))
    return _checked(text)


def is_unicode(data: bytes) -> bool:
    """False where `decode_text` has to fall back on Windows-1252."""
    try:
        data.decode(_marked_encoding(data) or _unmarked_utf16(data) or "utf-8")
    except UnicodeError:
        return False
    return True


def _checked(text: str) -> str:
    # DOS programs end a file with Ctrl-Z, and fixed-width exports pad their text with NULs.
    if len(CONTROL_CHARACTERS.findall(text, 0, SAMPLE_SIZE)) * 50 > min(len(text), SAMPLE_SIZE):
        raise QolectError("The file is not a text file.")
    return text.removesuffix("\x1a").replace("\x00", "")


def _as_western(text: str) -> str:
    """Byte by byte, so that a UTF-8 file with a few letters pasted from elsewhere is read too."""
    if foreign := NOT_WESTERN.search(text):
        line = text.count("\n", 0, foreign.start()) + 1
        raise UnknownEncodingError(
            f"Line {line} is in an encoding other than UTF-8 or Windows-1252. Save the file as UTF-8."
        )
    return text.translate(AS_WINDOWS_1252)


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and Latin letters in UTF-16 have a zero in every other byte."""
    sample = data[:SAMPLE_SIZE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
