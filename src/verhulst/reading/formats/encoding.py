"""From bytes in any usual encoding to UTF-8."""

import codecs
import re
from contextlib import suppress

from verhulst.common.errors import InputError
from verhulst.reading.context import Context
from verhulst.reading.options import USUAL_ENCODINGS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 2**16  # bytes: enough to tell text from anything else
_NULLS_OF_UTF16 = 1 / 4, 1 / 40  # least and most share of nulls in the high and low bytes of text
_CONTROLS_IN_TEXT = 1 / 20  # the largest share; a tenth of random bytes are control characters
_SOUND_PER_STRAY = 4  # with so many sound characters to each bad byte, the text is still UTF-8
_ACCENTS_IN_A_ROW = 3  # the most in a western word
_COMMON_IN_GBK = 0.8  # the least share of Chinese text that is of the 3,755 common characters
_HANGUL_EVIDENCE = 10  # so many characters, all in the rows that Korean uses, are no accident
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DECLARATION = re.compile(
    rb"""<(?:\?xml|meta)[^<>]{0,200}(?:encoding|charset)=["']?([\w-]+)""", re.I
)
_STRAY = re.compile("[\udc80-\udcff]")
_OTHER_CODE_PAGES = ["cp1252", "gb18030", "cp932", "cp949", "big5", "cp1251"]
_GBK_ROWS, _HANGUL_ROWS = range(0xA1, 0xD8), range(0xB0, 0xC9)  # the first bytes of those
# Cyrillic is mostly small letters, which lie above the first bytes of common Chinese and Korean.
_CYRILLIC_CAPITALS, _CYRILLIC_SMALL = 0xC0, 0xE0
_CYRILLIC_SIGNS = "ЁёІіЇїЄє№«»°–".encode("cp1251")
_SMALL_LETTERS = 0.6  # the least share; in two-byte codes, only the second bytes can be so high


def to_utf8(content: bytes, context: Context) -> bytes:
    """`content` as UTF-8 with no byte-order mark."""
    if stated := context.options.encoding:
        content = _as_stated(content, stated, context)
    elif wide := _wide_encoding(content):
        try:
            content = content.decode(wide).encode()
        except UnicodeError:
            raise _not_text(context) from None
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    _refuse_other_formats(content, context)
    return content if is_utf8(content) else _legacy_text(content, context).encode()


def is_utf8(content: bytes) -> bool:
    """Whether `content` decodes as UTF-8."""
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeError:
        return False


def starts_with(content: bytes, pattern: str) -> bool:
    """Whether a text starts so, in any case, whatever its encoding."""
    head = content[:_SAMPLE].removeprefix(codecs.BOM_UTF8)
    text = head.decode(_wide_encoding(content) or "latin-1", "replace")
    return bool(re.match(pattern, text.lstrip(), re.IGNORECASE | re.DOTALL))


def _as_stated(content: bytes, encoding: str, context: Context) -> bytes:
    try:
        return content.removeprefix(codecs.BOM_UTF8).decode(encoding).encode()
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"{context.source}, line {line}: the text is not {encoding}."
        remedy = "Change {encoding}, or leave it out."
        raise InputError(cause, remedy, encoding=USUAL_ENCODINGS) from None


def _legacy_text(content: bytes, context: Context) -> str:
    text = content.decode(errors="surrogateescape")
    stray = _STRAY.findall(text)
    if len(re.findall(r"[^\x00-\x7f]", text)) > _SOUND_PER_STRAY * len(stray):
        context.note("A few bytes are not UTF-8. They were read as windows-1252; check the names.")
        return _STRAY.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    if declared := _declared(content):
        return content.decode(declared, errors="replace")
    encoding = _code_page(content)
    text = content.decode(encoding, errors="replace")
    if re.search(r"[^\x00-\x7f°µ²³±\xa0]", text):
        context.note(
            f"The text is not UTF-8. It was read as {encoding}; "
            "check the names, or pass --encoding."
        )
    return text


def _declared(content: bytes) -> str | None:
    """The code page that XML or HTML names for itself, if Python has it."""
    if match := _DECLARATION.search(content[:_SAMPLE]):
        with suppress(LookupError, ValueError):
            if "utf" not in (name := match[1].decode().lower()) and b"<a>".decode(name) == "<a>":
                return name
    return None


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    high, low = (len(head) * share for share in _NULLS_OF_UTF16)
    if max(even, odd) > high and min(even, odd) < low:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_other_formats(content: bytes, context: Context) -> None:
    head = content[:_SAMPLE]
    controls = len(_CONTROL.findall(head))
    if b"\0" in content or controls > 2 + len(head) * _CONTROLS_IN_TEXT or head.startswith(b"%PDF"):
        raise _not_text(context)
    if not content or content.isspace():
        raise InputError(f"{context.source} is empty.")
    if re.match(rb'\s*(\{\s*"|\[\s*[\[{])', head):
        raise InputError(f"{context.source} is JSON, not a table. Save the data as CSV.")


def _not_text(context: Context) -> InputError:
    return InputError(
        f"{context.source} is binary or damaged: it is not a text table, a workbook or Parquet. "
        "Save the data as CSV or xlsx."
    )


def _code_page(content: bytes) -> str:
    """The likeliest legacy encoding. Headers are too short for statistics to find the usual two."""
    lines = (line for line in content[: 16 * _SAMPLE].splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines)) or content[-_SAMPLE:]
    runs = re.findall(rb"([A-Za-z]?)([\x80-\xff]+)(?=([a-z]?))", sample)
    # Western accents stand alone or within words; other scripts come in runs.
    if all(len(run) <= (_ACCENTS_IN_A_ROW if a.islower() or b else 1) for a, run, b in runs):
        return "windows-1252"
    letters = b"".join(run for _, run, _ in runs).translate(None, _CYRILLIC_SIGNS)
    small = sum(byte >= _CYRILLIC_SMALL for byte in letters)
    if min(letters, default=0) >= _CYRILLIC_CAPITALS and small > _SMALL_LETTERS * len(letters):
        return "windows-1251"
    with suppress(UnicodeError):
        leads = [char.encode("gbk") for char in sample.decode("gbk") if char > "\x7f"]
        common = sum(lead in _GBK_ROWS and trail >= _GBK_ROWS.start for lead, trail in leads)
        hangul = len(set(leads)) >= _HANGUL_EVIDENCE and all(a in _HANGUL_ROWS for a, _ in leads)
        if common >= _COMMON_IN_GBK * len(leads) and not hangul:
            return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "windows-1252"
