"""What the name of a column says about it, in the languages that tables come in."""

import re
import unicodedata
from functools import lru_cache

_LONGEST_HEADING = 200  # characters: longer text is prose


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


def fold(text: str) -> str:
    """`text` in lower case and without accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in parts if not unicodedata.combining(each))


SECONDS = _words("s sec secs second seconds sek sekunden secondes segundos 秒")
MINUTES = _words("min mins minute minutes minuten minutos minuti 分 分钟")
HOURS = _words("h hr hrs hour hours std stunde stunden heure heures hora horas ore uur 小时 時間")
DAYS = _words(
    "d day days tag tage jour jours dia dias giorno giorni dag dagen hari gün dzień den päivä "
    "день дни ngày 天 日 일 วัน يوم"
)
WEEKS = _words(
    "wk week weeks woche wochen semaine semaines semana semanas settimana minggu hafta tydzień "
    "vecka uge uke viikko týden неделя тиждень tuần 周 週 주 สัปดาห์"
)
MONTHS = _words(
    "month months monat monate mois mes meses mese maand bulan ay miesiąc månad måned месяц "
    "місяць tháng 月 月份 월 เดือน"
)
QUARTERS = _words("quarter qtr quartal trimestre kwartaal квартал 季度")
YEARS = _words(
    "yr year years jahr jahre année années an año años ano anno jaar tahun yıl rok år vuosi "
    "год рік năm 年 年份 年度 西暦 년 연도 ปี سنة"
)
DATES = _words(
    "date dates datetime timestamp datum fecha data tanggal tarih dato дата 日期 日付 날짜"
)
_OTHER_TIMES = _words(
    "t x time times timepoint elapsed duration period age generation generations zeit zeitpunkt "
    "uhrzeit temps tiempo tempo tijd tid czas čas aika waktu zaman время час alter edad idade "
    "periode periodo 时间 時間 时刻 年龄 天数 시간 dpi hpi"
)
PERIODS = DAYS | WEEKS | MONTHS | QUARTERS | YEARS
TIME_WORDS = SECONDS | MINUTES | HOURS | PERIODS | DATES | _OTHER_TIMES
# Alone, these more often mean something else: substrate, height, a minimum, Namibia's code.
_DOUBTFUL = _words("s h d x min data an ay tag den ore second std nam")
_NOT_AN_AXIS = _words("per doubling lag rate average avg mean total since cases deaths")
_IDENTITIES = _words(
    "id series name entity country location region state province well sample strain isolate "
    "species subject animal mouse patient plant tree chick individual group treatment condition "
    "replicate rep plate plot site batch run curve culture flask tube trial unit product "
    "repo repository package reactor bioreactor pioreactor vessel vial fermenter fermentor tank "
    "probe stamm gruppe land pays país muestra cepa grupo souche groupe 组 组别 编号 样品 地区 国家"
)
_ROW_NUMBERS = _words("rownames rowname rownumber row index idx no nr unnamed obs # 序号")
_TOTALS = _words(
    "total totals sum subtotal mean average median summe gesamt insgesamt totale итого 合计 总计"
)
_READINGS = _words(
    "od abs absorbance fluorescence rfu value values count counts cfu cells cases population "
    "biomass density sales users amplitude signal wert valeur valor"
)
_TITLES = _words("title name names series description variable indicator titel titre")
_ATTRIBUTES = _TITLES | _words(
    "unit units preunit source sources note notes release frequency freq id cdid code type obs "
    "start end update updated comment comments scale multiplier currency adjustment identifier "
    "mnemonic ticker latitude longitude lat lon elevation einheit quelle unité 单位 频率 来源"
)
_BRACKETED = re.compile(r"\s*[(\[].*?[)\]]")


def tokens(name: str) -> list[str]:
    """The words of a name, whether spaces, underscores or capitals set them apart."""
    return re.findall(r"[^\W\d_]+|#", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def means_time(name: str) -> bool:
    """Whether `name` means time and nothing else."""
    return time_strength(name) == 2


@lru_cache(maxsize=2**16)
def time_strength(name: str) -> int:
    """2 if `name` means time and nothing else, 1 if it may mean time, otherwise 0."""
    if len(name) > _LONGEST_HEADING:
        return 0
    bare = _BRACKETED.sub("", unicodedata.normalize("NFKC", name))
    words = tokens(bare)
    if set(words) <= {"in", "of"} or ": " in name or _NOT_AN_AXIS.intersection(words[:2]):
        return 0
    if len(words) == 1 and (words[0] in _DOUBTFUL or re.search(r"\d", bare)):
        return int(words[0] in TIME_WORDS and (len(words[0]) > 1 or len(bare) == 1))
    if all(word in TIME_WORDS or word in ("in", "of", "point") for word in words):
        return 2 if bare != "T" else 1
    if "per" in words:
        return 0
    return int(any(word in TIME_WORDS and word not in _DOUBTFUL for word in words))


def hours_per_unit(name: str) -> float | None:
    """The length in hours of the unit that a name such as "Time [s]" states."""
    words = set(tokens(name))
    for unit, hours in (
        ({"ms"}, 1 / 3_600_000),
        ({"tenth"}, 1 / 36_000),
        (SECONDS, 1 / 3600),
        (MINUTES | {"m"}, 1 / 60),
        (HOURS - {"時間"}, 1.0),
        (DAYS, 24.0),
    ):
        if words & unit:
            return hours
    return None


def is_time_unit(name: str) -> bool:
    """Whether `name`, under a heading that means time, could give its unit."""
    return bool(hours_per_unit(name) or time_strength(name))


def is_identity(name: str) -> bool:
    """Whether `name` suggests a column that tells series apart."""
    words = [word for word in tokens(name) if word not in ("no", "nr", "number", "code", "#")]
    return bool(words) and (words[-1] == "id" or all(word in _IDENTITIES for word in words))


def is_row_number(name: str) -> bool:
    """Whether `name` suggests a column that only numbers the rows."""
    return name in ("", "X", "...1") or "".join(tokens(name)) in _ROW_NUMBERS | {"id"}


def is_total(text: str) -> bool:
    """Whether `text` labels a row that sums up the others."""
    return any(word in _TOTALS for word in tokens(text)[:2])


def means_reading(name: str) -> bool:
    """Whether `name` is of something measured, which is never the time."""
    return not time_strength(name) and bool(_READINGS.intersection(tokens(name)))


def is_title(label: str) -> bool:
    """Whether `label` starts a row that names the columns, among rows that describe them."""
    return bool(tokens(label)) and _TITLES.issuperset(tokens(label))


def is_attribute(label: str) -> bool:
    """Whether `label` starts a row that describes each column, as "Unit" or "Source" does."""
    return bool(_ATTRIBUTES.intersection(tokens(label)))
