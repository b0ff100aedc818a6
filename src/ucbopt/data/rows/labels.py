"""The words that label a row as a summary, and the shapes by which labels are compared."""

import re


def _any_word(words: str, unspaced: str) -> re.Pattern[str]:
    """Returns a pattern for any of the whole `words`, or of those in scripts without spaces."""
    return re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])|{unspaced}", re.IGNORECASE)


SUMMARY_WORD = _any_word(
    "(?:grand ?|sub-?)?total(?:s|e|es|t)?|totaal|totaux|sum(?:s|a|ma|me|mary)?|som(?:me|ma|a)|"
    "(?:gesamt|zwischen|end)summe|(?:ins)?gesamt|gesamtergebnis|razem|celkem|toplam|yhteensä|"
    r"összesen|итого|всего|^all(?= \w+s$|$)|^overall|ytd|target|budget|forecast|goal",
    "合計|合计|総計|总计|小計|小计|합계",
)
# These are also names and categories, so alone they count only at the table's ends.
STATISTIC_WORD = _any_word(
    "average|avg|mean|median|min|max|minimum|maximum|count|std|stdev|sd|deviation|variance|"
    "percentile|quartile|mittelwert|durchschnitt|moyenne|promedio|media|^all",
    "平均",
)
LONGER_PERIOD_WORD = _any_word("[qhw]|week|wk|kw|quarter|month|year|fy", "^$")


def shape(text: str) -> str:
    """Returns the text with each run of digits as 9 and each of letters as a: 9-9-9 for a date."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))
