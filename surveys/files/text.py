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


def decode_text(data: bytes) -> str:
    """Decode by the byte-order mark, or else as UTF-16, UTF-8 or Windows-1252."""
    encoding = _marked_encoding(data) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise QolectError(
                f"The file is not text, or is damaged: byte {error.start} is not {error.encoding}."
            ) from error
        text = data.decode("cp1252", errors="replace")
    if "\x00" in text or CONTROL_CHARACTERS.search(text, 0, SAMPLE_SIZE):
        raise QolectError("The file is not a text file.")
    # DOS programs end a file with Ctrl-Z.
    return text.removesuffix("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and Latin letters in UTF-16 have a zero in every other byte."""
    sample = data[:SAMPLE_SIZE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
