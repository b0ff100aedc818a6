"""Tells dates from other text by their look. It also works on patterns, whose digits are 9."""

import re

# How each month's name starts, in English, German, French, Spanish, Italian, Portuguese, Dutch
# and the Nordic languages, and how it may end.
MONTHS = {
    "Jan": "jan(?:uary?|uari|v|vier|eiro)?|jän(?:ner)?|ene(?:ro)?|gen(?:naio)?",
    "Feb": "feb(?:r|ruary?|ruari|rero|braio)?|f[eé]v(?:r|rier|ereiro)?",
    "Mar": "mar(?:ch|s|zo|ço|ts)?|mär(?:z)?|mrz|maart|mrt",
    "Apr": "apr(?:ile?)?|avr(?:il)?|abr(?:il)?",
    "May": "ma[yi]o?|maj|mei|mag(?:gio)?",
    "Jun": "jun(?:e|i|io|ho)?|juin|giu(?:gno)?",
    "Jul": "jul(?:y|i|io|ho)?|juil(?:l|let)?|lug(?:lio)?",
    "Aug": "aug(?:ust(?:us|i)?)?|ao[uû]t|ago(?:sto)?",
    "Sep": "sep(?:t|temb(?:er|re)|tiembre)?|set(?:tembre|embro)?",
    "Oct": "o[ck]t(?:ob(?:er|re)|ubre)?|ott(?:obre)?|out(?:ubro)?",
    "Nov": "nov(?:emb(?:er|re|ro)|iembre)?",
    "Dec": "d[eé][czs](?:emb(?:er|re|ro))?|dic(?:i?embre)?",
}
MONTH = "|".join(MONTHS.values())
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"

_LONGEST_DATE = 60
_DATE = re.compile(
    r"\d{4}(?:-W?|/|年 ?)\d\d?(?!\d)"  # 2025-03, 2025-W10
    r"|(?<!\d)\d{1,4}([-./]) ?\d\d?\1 ?\d"  # 10.03.2025
    r"|^\d\d?[-/]\d{4}$"  # 03/2025
    rf"|\d\W*(?:st|nd|rd|th|er|de)?\W*(?:{MONTH})\b"  # 10th March
    rf"|\b(?:{MONTH})\W*\d",  # March 10
    re.IGNORECASE,
)
_NAME = re.compile(rf"(?:{MONTH}|{WEEKDAY})\.?", re.IGNORECASE)
_YEAR_AND_PERIOD = (
    re.compile(r"(?P<year>\d{4})[-/ _]?(?:Q(?P<quarter>\d)|M(?P<month>\d\d?))", re.IGNORECASE),
    re.compile(r"Q(?P<quarter>\d)(?:[-/ _']+|(?=\d{4}))(?P<year>\d{4}|\d\d)", re.IGNORECASE),
    re.compile(r"(?P<quarter>\d)Q[-/ _']?(?P<year>\d{4}|\d\d)", re.IGNORECASE),
)
# A column with such a name holds dates, however they are written.
DATE_HEADING = re.compile(
    r"(?<![a-z])(?:date|day|week|month|year|quarter|period|time(?:stamp)?|datetime|datum|tag|woche"
    r"|monat|jahr|jour|semaine|mois|fecha|d[ií]a|mes)(?![a-z])",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    return len(text) <= _LONGEST_DATE and bool(_DATE.search(text))


def month_or_quarter(text: str) -> tuple[int, int] | None:
    """Returns the year and the first month of a period such as 2024-Q1, Q1 2024 or 2024M01."""
    for pattern in _YEAR_AND_PERIOD:
        if match := pattern.fullmatch(text):
            year = int(match["year"])
            month = 3 * int(match["quarter"]) - 2 if match["quarter"] else int(match["month"])
            return (year if year > 99 else 1969 + (year - 69) % 100), month
    return None


def is_caption(text: str, least_words: int = 3) -> bool:
    """Tells whether the text is a sentence around a date, as in "Exported 2025-04-01 by Ann".

    It must start with a word, and have `least_words` of them, that name no month or weekday.
    """
    tokens = re.findall(r"[^\W\d]+|\d+", text)
    words = [token for token in tokens if token.isalpha() and not is_calendar_name(token)]
    return len(words) >= least_words and words[0] == tokens[0]


def is_calendar_name(text: str) -> bool:
    """Tells whether the text is the name of a month or a weekday, and no more."""
    return bool(_NAME.fullmatch(text))
