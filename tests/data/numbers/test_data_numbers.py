import pytest

import ucbopt
from ucbopt import InputError

from helpers import one_item, single


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1 234,5", "2\u00a0000"], [1234.5, 2000]),
        (["1'234.5", "\u22122"], [1234.5, -2]),
        (["1,23,456.5", "2,073"], [123456.5, 2073]),
        (["1.234.567", "2.073"], [1234567, 2073]),
        (["0.125", "2.073"], [0.125, 2.073]),
        (["1234,567", "2,073"], [1234.567, 2.073]),
        (["1,5E+03", "+4"], [1500, 4]),
        (["-$1,200.00", "$ 3"], [-1200, 3]),
        (["R$ 1.565,09", " R$   -  "], [1565.09, 0]),
        (["12.5 EUR", "EUR 3"], [12.5, 3]),
        (["\uff11\uff12", ".5"], [12, 0.5]),
    ],
)
def test_ways_to_write_a_number(cells, expected, read):
    content = "note;d\n" + "".join(f"a;{cell}\n" for cell in cells)
    assert read(content, single()).values.ravel().tolist() == expected


def test_other_columns_can_settle_the_mark_but_dates_cannot(read):
    assert read("price;d\n3,5;2.073\n4,25;1.500\n", single()).values[0, 0] == 2073
    with pytest.raises(InputError, match="--decimal"):
        read("day;d\n01.03;2.073\n02.03;1.500\n", single())


def test_a_single_column(read):
    assert read("d\n31,8\n2\n\n", single()).values.ravel().tolist() == [31.8, 2]
    # The range of 0 to 10 rules out 2073.
    assert read("d\n2.073\n", ucbopt.Problem.from_dict(one_item())).values[0, 0] == 2.073
    for content in ("d\n2,073\n1,500\n", "d\n1.200\n950\n"):
        with pytest.raises(InputError, match="--decimal"):
            read(content, single())
    with pytest.raises(InputError, match=r"line 4.*--drop-missing"):
        read("d\n1\n2\n\n4\n", single())


def test_dots_among_whole_numbers_may_group_thousands(read):
    with pytest.raises(InputError, match="--decimal"):
        read("id,d\na,835\nb,1.394\nc,990\n", single())
    assert read("id,d\na,2\nb,1.394\nc,0\n", single()).values[1, 0] == 1.394
