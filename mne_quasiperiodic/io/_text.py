"""Decoding text files however they were saved."""

import codecs

ENCODING_BYTES = 2**16  # at the start of a file, from which its encoding is guessed
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def guess_encoding(head: bytes) -> str:
    """Name the encoding from a file's first bytes.

    What is neither marked nor Unicode is taken as Windows-1252. Digits and separators
    are the same in all legacy code pages, so that choice affects only labels.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and Latin letters is zero.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode_label(content: bytes) -> str:
    """Decode a string of a binary file as UTF-8 or, if that fails, as Windows-1252."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def decode(content: bytes) -> str:
    """Return the text with Unix line ends."""
    encoding = guess_encoding(content[:ENCODING_BYTES])
    text = content.decode(encoding, errors="replace")
    # Drop a repeated byte-order mark, the end-of-file mark of DOS, and padding.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
