"""What the cells outside the wanted columns say about a row."""

import re
from collections import Counter
from collections.abc import Sequence

from ucbopt.data.sheet import Row, text_of


def _any_word(words: str, unspaced: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])|{unspaced}", re.IGNORECASE)


TOTAL_WORD = _any_word(
    "(?:grand|sub)?total(?:s|e|es|t)?|totaal|totaux|sum(?:s|a|ma|me|mary)?|som(?:me|ma|a)|"
    "(?:gesamt|zwischen|end)summe|(?:ins)?gesamt|gesamtergebnis|razem|celkem|toplam|yhteensä|"
    "összesen|итого|всего",
    "合計|合计|総計|总计|小計|小计|합계",
)
# These are also categories and names, so they count only together with other evidence.
STATISTIC_WORD = _any_word(
    "average|avg|mean|median|min|max|minimum|maximum|count|std|stdev|sd|deviation|variance|"
    "percentile|quartile|mittelwert|durchschnitt|moyenne|promedio|media|"
    "^all|^overall",
    "平均",
)


def shape(text: str) -> str:
    """The text with each run of digits and of letters reduced to one: 9-9-9 for a date."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def label(cell: str | float) -> str:
    return "" if cell != cell else text_of(cell)


def date_shapes(rows: Sequence[Row], column: int) -> set[str]:
    """The usual shapes in a column of dates or running numbers. Empty for any other column."""
    texts = [text for row in rows if (text := label(row[column])) and not TOTAL_WORD.search(text)]
    counts = Counter(map(shape, texts))
    usual = {each for each, n in counts.items() if "9" in each and n >= max(2, len(texts) / 4)}
    return usual if sum(counts[each] for each in usual) > len(texts) / 2 else set()
