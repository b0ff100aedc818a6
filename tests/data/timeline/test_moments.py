"""Each observation's moment in time, by which rows are tested in the order of their dates."""

import numpy as np
import pytest

from ucbopt.base.quantity import Quantity
from ucbopt.data.samples import read_samples

TEA = [Quantity("tea", 0.0, 100.0, "tea", None)]


def moments_of(tmp_path, text, **options):
    (tmp_path / "data.csv").write_text(text)
    moments = read_samples(tmp_path / "data.csv", TEA, **options).moments
    return None if moments is None else np.datetime_as_string(moments, "D").tolist()


def test_rows_keep_their_order_and_their_dates(tmp_path):
    text = "date,tea\n2025-03-05,1\n2025-03-03,7\n2025-03-04,4\n"
    assert moments_of(tmp_path, text) == ["2025-03-05", "2025-03-03", "2025-03-04"]


def test_sums_have_the_dates_of_their_periods(tmp_path):
    text = "date,tea\n2025-03-04,1\n2025-03-03,7\n2025-03-04,4\n"
    assert moments_of(tmp_path, text, per="day") == ["2025-03-03", "2025-03-04"]


@pytest.mark.parametrize("text", ["tea\n1\n7\n", "date,tea\n01/02/2025,1\n02/01/2025,7\n"])
def test_no_dates_or_doubtful_ones_give_none(tmp_path, text):
    assert moments_of(tmp_path, text) is None
