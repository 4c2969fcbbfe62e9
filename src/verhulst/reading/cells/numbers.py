"""The ways one number is written."""

import re

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "?", "*", "/", "\\n", "(x)", "[x]"}
    | {"na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "null", "none", "nil", "missing"}
    | {"nd", "n.d.", "n.d", "n/d", "s/d", "k.a.", "no data", "not available", "缺失", "无"}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"}
    | {"masked", "missed"}
)
_OVERFLOW = re.compile(
    r"ovrflw|over(flow)?|ovf|#sat|#low|sat(urated)?|range\?|path\?|invalid|\?{3,}|\*{3,}",
    re.IGNORECASE,
)
_IN_WORDS = re.compile(
    r"(?:less than|under|unter|moins de|menos de|meno di|менее|أقل من|کمتر از|小于|少于) ?(.+)"
    r"|(.+?) ?(?:未満|未满|미만)",
    re.IGNORECASE,
)
_PUNCTUATION = str.maketrans(
    "−–，．％＜＋－’\xa0\u202f\u2009", "--,.%<+-'   ", "\u200e\u200f\u061c"
)
_TIMES_TEN = re.compile(r"(?<=\d) ?[x×*·] ?10(?:\^([-+]?\d+)|(⁻?[⁰¹²³⁴-⁹]+))$", re.IGNORECASE)
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥￥₹₩₽₺元]|USD|EUR|GBP|CHF|Rp)"
_NUMBER = re.compile(
    rf"(?P<below>[<≤]=? *)?(?P<sign>[-+])? ?(?P<currency>{_CURRENCY})? ?(?P<late_sign>-)?"
    r"(?P<digits>\d[\d.,' ]*?|[.,]\d+)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?:%|‰|{_CURRENCY})?(?: ?(?:[*†‡]+|\[\w{{1,2}}\]))?"
)
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])(\d\d(?P=gap))*\d{{3}}((?P=gap)\d{{3}})*)"
        rf"([{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
BELOW_BOUND = 0.5  # "<1" counts as half its bound, the usual stand-in for a non-detect


def is_missing(text: str) -> bool:
    """Whether `text` is one of the usual marks for no reading."""
    return text.lower() in MISSING


def is_overflow(text: str) -> bool:
    """Whether `text` is an instrument's mark for a reading beyond its range."""
    return bool(_OVERFLOW.fullmatch(text))


def number_values(text: str) -> dict[str, float]:
    """What `text` is worth under each decimal mark that it can be written with."""
    text = text.translate(_PUNCTUATION).removeprefix("'")
    text = _TIMES_TEN.sub(lambda power: f"e{power[1] or power[2].translate(_RAISED)}", text)
    if bound := _IN_WORDS.fullmatch(text):
        text = f"<{bound[1] or bound[2]}"
    owed = text.startswith("(") and text.endswith(")")
    match = _NUMBER.fullmatch(text[1:-1] if owed else text)
    if not match:
        return {}
    scale: float = -1 if owed or "-" in (match["sign"], match["late_sign"]) else 1
    scale *= BELOW_BOUND if match["below"] else 1
    digits = match["digits"].rstrip()
    found = {}
    for mark, pattern in _WRITTEN_WITH.items():
        if pattern.fullmatch(digits):
            plain = re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".")
            found[mark] = scale * float(plain + (match["power"] or ""))
    if len(set(found.values())) == 2 and match["power"]:
        return {mark: found[mark] for mark in found if mark in digits}
    if len(set(found.values())) == 2 and match["currency"] in ("$", "US$", "£", "¥", "￥"):
        return {".": found["."]}
    return found


def with_points(texts: list[str]) -> list[str]:
    """Labels such as 31,25 as 31.25, if they are all numbers and the comma must be decimal."""
    commas = [text for text in texts if "," in text]
    if not commas or not all(re.fullmatch(r"(-?\d+(,\d+)?([eE][-+]?\d+)?)?", t) for t in texts):
        return texts
    is_decimal = any("." not in number_values(text) for text in commas)
    return [text.replace(",", ".") for text in texts] if is_decimal else texts


def bound_side(text: str) -> int:
    """-1 if the reading lies below the number in `text`, as in "<1"; 1 if above; otherwise 0."""
    if text[:1] in "0123456789" and text.isascii():
        return 0
    below = text.startswith(("<", "≤", "＜")) or _IN_WORDS.fullmatch(text)
    return -1 if below and not is_missing(text) else int(text.startswith((">", "≥", "＞")))
