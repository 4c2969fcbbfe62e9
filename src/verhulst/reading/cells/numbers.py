"""The ways one number is written."""

import re
from functools import lru_cache

ERROR_CELLS = frozenset(
    {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?", "#spill!", "#calc!"}
    | {"#nv", "#wert!", "#zahl!", "#bezug!", "#valeur!", "#nombre!", "#n/d", "#¡div/0!", "#¡valor!"}
)
MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "?", "*", "/", "\\n", "(x)", "[x]"}
    | {"na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "null", "none", "nil", "missing"}
    | {"nd", "n.d.", "n.d", "n/d", "s/d", "k.a.", "no data", "not available", "缺失", "无"}
    | {"#na", *ERROR_CELLS}
    | {"masked", "missed"}
)
_SATURATED = re.compile(r"ovrflw|over(flow)?|ovf|#sat|sat(urated)?", re.IGNORECASE)
_OVERFLOW = re.compile(
    rf"{_SATURATED.pattern}|#low|range\?|path\?|invalid|\?{{3,}}|\*{{3,}}", re.IGNORECASE
)
# The status flags of statistical offices: provisional, estimated, a break in the series and so on.
_FLAG = re.compile(
    r"(?<=[\d:.]) +(?:[bcdefinprsuvz]{1,3}|[EFPR]|\([a-zA-Z]{1,2}\))$"
    r"|(?<=:)[a-z]{1,3}$|(?<=\d)\([a-zA-Z]\)$"
)
_POWERS = {"k": 3, "K": 3, "thousand": 3, "Tsd.": 3, "千": 3, "万": 4, "萬": 4, "만": 4, "lakh": 5}
_POWERS |= {"M": 6, "mn": 6, "million": 6, "Mio.": 6, "Mio": 6, "百万": 6, "crore": 7, "千万": 7}
_POWERS |= {"亿": 8, "億": 8, "억": 8, "B": 9, "bn": 9, "billion": 9, "Mrd.": 9, "Mrd": 9}
_POWERS |= {"w": 4}  # for 万, on Chinese sites
_POWERS |= {"T": 12, "TR": 12, "tn": 12, "trillion": 12, "万亿": 12}
# After a space, K, M, B and T are as likely to be kelvin, molar, bytes and tonnes.
_MULTIPLIER = "|".join(" ?" * (name not in "KMBTw") + re.escape(name) for name in _POWERS)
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
    r"(?P<digits>\d[\d.,' ]*?|[.,]\d+)"
    rf"(?:(?P<power>[eE][-+]?\d+)|(?<=\d)(?P<multiplier>{_MULTIPLIER}))?"
    rf" ?(?:%|‰|{_CURRENCY})?(?: ?(?:[*†‡]+|\[\w{{1,2}}\]))?"
)
_WRITTEN_WITH = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<gap>[{other}' ])(\d\d(?P=gap))*\d{{3}}((?P=gap)\d{{3}})*)"
        rf"([{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_ABOVE = (">", "≥", "＞")
BELOW_BOUND = 0.5  # "<1" counts as half its bound, the usual stand-in for a non-detect


def is_missing(text: str) -> bool:
    """Whether `text` is one of the usual marks for no reading."""
    return text.lower() in MISSING or (text[:1] == ":" and without_flag(text) == ":")


def is_overflow(text: str) -> bool:
    """Whether `text` is an instrument's mark for a reading beyond its range."""
    return bool(_OVERFLOW.fullmatch(text))


def is_saturated(text: str) -> bool:
    """Whether `text` is such a mark, and says that the reading was too high."""
    return bool(_SATURATED.fullmatch(text))


def without_flag(text: str) -> str:
    """`text` without a status flag, as in "5400 p" or ": c"."""
    return _FLAG.sub("", text)


def without_above(text: str) -> str:
    """The bound in a cell such as ">4", and any other cell as it is."""
    return text[1:].lstrip("= ") if text.startswith(_ABOVE) else text


def has_multiplier(text: str) -> bool:
    """Whether `text` is a number such as 23.5k or 1.2万."""
    match = _NUMBER.fullmatch(text.translate(_PUNCTUATION))
    return bool(match and match["multiplier"])


@lru_cache(maxsize=2**16)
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
    power = f"e{_POWERS[match['multiplier'].strip()]}" if match["multiplier"] else match["power"]
    found = {}
    for mark, pattern in _WRITTEN_WITH.items():
        if pattern.fullmatch(digits):
            plain = re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".")
            found[mark] = scale * float(plain + (power or ""))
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
    return -1 if below and not is_missing(text) else int(text.startswith(_ABOVE))
