"""What a column's name says of its values."""

import re
import unicodedata

_CATCH = re.compile(
    r"(?<![a-z])(catch(es)?|landings?|landed|harvest(s|ed)?|removals|yield|fang(st|menge)?|vangst"
    r"|captur[ae]s?|desembarques?)(?![a-z])|捕捞量|渔获量|漁獲量|улов"
)
_PER_EFFORT = re.compile(r"(?<![a-z])(per|por|par|rate|index|effort|[cl]pue)(?![a-z])|单位")
# A name's words, with those that are run together in camel case set apart: logCFU, MeanLog10.
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_RUN_TOGETHER = re.compile(r"(log|ln|lg)(cfu|ufc|kbe|pfu|mpn|od|n|nt|counts?|cells|copies)")
_MAY_SAY_LOG = re.compile("l(og|n|g)|对数|対数", re.IGNORECASE)
_OTHER_LOGS = frozenset(
    {"phase", "in", "ins", "out", "on", "file", "book", "id", "entry", "entries", "data", "error"}
    | {"event", "timber", "saw", "diameter", "length", "logistic", "odds"}
)
_PER_PERIOD = re.compile(
    r"(?<![a-z])(new|daily|weekly|monthly|quarterly|incidence|sales|sold|shipments|downloads"
    r"|admissions|visits|searches|per[ _](day|week|month|quarter))(?![a-z])|新增|销量",
    re.IGNORECASE,
)
_OF_A_TOTAL = re.compile(r"total|cum|running|累计", re.IGNORECASE)
_NOT_OPTICAL = re.compile(
    r"fluor|lumin|conflu|weight|mass|length|height|diameter|area|volume|count|index|percent|%"
    r"|(?<![a-z])(r[fl]u|[a-z]?[gyrcb]fp|cfu)(?![a-z])",
    re.IGNORECASE,
)


def names_amounts(name: str) -> bool:
    """Whether this is a column of amounts per period, such as new cases, and not of their total."""
    return bool(_PER_PERIOD.search(name) and not _OF_A_TOTAL.search(name))


def names_another_measure(name: str) -> bool:
    """Whether the values are clearly not optical densities, as fluorescence or length is not."""
    return bool(_NOT_OPTICAL.search(name))


def names_a_catch(name: str) -> bool:
    """Whether this is a column of catches, and not of catch per unit of effort."""
    folded = " ".join([*_WORDS.findall(name), name * (not name.isascii())]).casefold()
    return bool(_CATCH.search(folded)) and not _PER_EFFORT.search(folded)


def log_base_in(name: str) -> str | None:
    """The base, "10", "e" or "2", if a name says that its values are logarithms. A bare "log" is
    to the base 10, as it is wherever microbes are counted."""
    if not _MAY_SAY_LOG.search(name):  # as in nearly all of a batch's many names
        return None
    name = unicodedata.normalize("NFKC", name)
    given = _WORDS.findall(name)
    words = [each.lower() for each in given]
    if _OTHER_LOGS.intersection(words) - {"in", "on"}:
        return None
    if "对数" in name.replace("对数期", "") or "対数" in name:
        return "10"
    for at, word in enumerate(words):
        joined, after = _RUN_TOGETHER.fullmatch(word), "".join(words[at + 1 : at + 2])
        word = joined[1] if joined else word
        if word == "loge" or (word == "log" and after not in _OTHER_LOGS):
            natural = word == "loge" or after == "e" or words[at - 1] == "natural"
            if not after.isdigit() or after in ("10", "2"):
                return "e" if natural else "2" if after == "2" else "10"
        # In capitals these are as likely to be initials: of a lymph node, or a maker of phones.
        is_function = not given[at].isupper() or joined or f"{given[at]}(" in name
        if word in ("ln", "lg") and is_function and not (word == "ln" and after.isdigit()):
            return "e" if word == "ln" else "10"
    return None
