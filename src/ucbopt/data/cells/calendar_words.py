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
# A column with such a name holds dates, however they are written.
DATE_HEADING = re.compile(
    r"(?<![a-z])(?:date|day|week|month|year|quarter|period|time(?:stamp)?|datetime|datum|tag|woche"
    r"|monat|jahr|jour|semaine|mois|fecha|d[ií]a|mes)(?![a-z])",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    return len(text) <= _LONGEST_DATE and bool(_DATE.search(text))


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
