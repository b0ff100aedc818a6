"""The words that label a row as a summary, and the shapes by which labels are compared."""

import re
from collections.abc import Collection

from ucbopt.data.cells.calendar_words import MONTH


def _any_word(words: str, unspaced: str) -> re.Pattern[str]:
    """Returns a pattern for any of the whole `words`, or of those in scripts without spaces."""
    return re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])|{unspaced}", re.IGNORECASE)


_TOTALS = (
    "(?:grand ?|sub-? ?)?total(?:s|e|es|t)?|totaal|totaux|sum(?:s|a|ma|me|mary)?|som(?:me|ma|a)|"
    "(?:gesamt|zwischen|end)summe|(?:ins)?gesamt|gesamtergebnis|razem|celkem|toplam|yhteensä|"
    r"összesen|итого|всего|^all(?= \w+s$|$)|^overall|ytd"
)
_UNSPACED_TOTALS = "合計|合计|総計|总计|小計|小计|합계"
TOTAL_WORD = _any_word(_TOTALS, _UNSPACED_TOTALS)
SUMMARY_WORD = _any_word(f"{_TOTALS}|target|budget|forecast|goal", _UNSPACED_TOTALS)
# These also name scenarios, people and sizes.
_MEANS = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|media"
_LEVELS = f"{_MEANS}|median|min|max|minimum|maximum"
MEAN_WORD = _any_word(_MEANS, "平均")
LEVEL_WORD = _any_word(_LEVELS, "平均")
STATISTIC_WORD = _any_word(
    f"{_LEVELS}|count|std|stdev|sd|deviation|variance|percentile|quartile", "平均"
)
LONGER_PERIOD_WORD = _any_word("[qhw]|week|wk|kw|quarter|month|year|fy", "^$")
RECEIPT_HEADING = re.compile(
    r"(?:receipt|order|invoice|transaction|ticket)[\W_]*(?:id|no|nr|number)?\W*", re.IGNORECASE
)
# These only say what a summary is of, as in "Total for week 1" or "All stores".
_SCOPE_WORD = _any_word(
    f"{MONTH}|[qhw]|wk|kw|fy|(?:day|week|month|quarter|year)(?:s|ly)?|daily|annual|period|page|"
    "for|of|per|all|net|dev|standard|th|g[eé]n[eé]ral|geral|the|to|date|running|cumulative|"
    "sales|sold|units|demand|revenue|amount|quantity|qty|"
    "stores?|shops?|branches|locations|sites|regions|channels|items|products|categories",
    "^$",
)


def is_whole_label(text: str, word: re.Pattern[str], groups: Collection[str]) -> bool:
    """Tells whether the text is such a word, with at most a period or one of the `groups`.

    "Week 1 total" is, and so is "North total" beside rows labelled "North". "Total Wine" is not.
    """
    rest, count = word.subn("", text)
    if not count:
        return False
    unexplained = _SCOPE_WORD.sub("", rest)
    names_group = any(part.strip(" :-") in groups for part in (rest, unexplained))
    return names_group or not any(map(str.isalpha, unexplained))


def shape(text: str) -> str:
    """Returns the text with each run of digits as 9 and each of letters as a: 9-9-9 for a date."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))
