"""Rows that look like summaries and are not, and the summaries beside them."""

import pandas as pd
import pytest

from ucbopt import InputError
from ucbopt.data.samples import read_samples

from helpers import single


def table(header, rows):
    return "\n".join([header, *rows.split(";")]) + "\n"


def values(samples):
    return samples.values.ravel().tolist()


@pytest.mark.parametrize(
    "rows",
    [
        "Good,0.3333,90;Bad,0.3333,30;Average,0.3333,60",
        "Below average,0.25,90;Above average,0.25,30;Average,0.5,60",
        "Max,25%,90;Min,25%,30;Median,50%,60",
        "Target,1,90;Budget,1,30;Forecast,2,60",
        "Total loss,0.2,90;;Usual,0.5,30;Sum of fears,0.3,60",
        "Good,0.2,90;Bad,0.5,30;Average,0.3,60;Total,1,180",
        "Good,0.2,90;Bad,0.5,30;Average,0.3,60;Total,1,51",
        "Good,20%,90;Bad,50%,30;Average,30%,60;Total,100%,",
        "Good,0.2,90;Bad,0.5,30;Average,0.3,60;,1,51",
        "Good,0.2,90;Bad,0.5,30;Usual,0.3,60;Average,,60",
        "Good,0.2,90;Bad,0.5,30;Usual,0.3,60;Mean,1,51",
    ],
)
def test_a_row_with_a_probability_is_a_scenario(rows, read):
    assert values(read(table("case,p,d", rows), single(), weights="p")) == [90, 30, 60]


@pytest.mark.parametrize(
    "rows",
    [
        "Radio,40;Print,60;Email,50;Search,31;Posters,59;Social media,60",
        "Low,30;Average,60;High,90",
        "Min,30;Median,60;Max,90",
        "Min,10;Low,20;Likely,30;High,40;Max,50",
        "Below average,30;Average,60;Above average,90",
        "Good,90;Bad,30;Average,50",
        "Aldi,30;Lidl,11;Spar,33;Total Wine,21",
        "Kew,30;Bow,11;Lee,33;All Saints,21",
    ],
)
def test_names_with_a_summarys_word_are_kept(rows, read):
    expected = [float(row.split(",")[1]) for row in rows.split(";")]
    assert values(read(table("name,d", rows), single())) == expected


@pytest.mark.parametrize(
    "last", ["Average,60", "Max,90", "Total Wine,180", "Social media,60", "Total so far,170"]
)
def test_values_never_drop_a_named_row_and_the_first_remedy_keeps_it(last, read):
    content = table("name,d", f"Good,90;Bad,30;Fair,60;{last}")
    with pytest.raises(InputError, match=r"line 5: .*--keep-rows 5.*--skip-rows 5"):
        read(content, single())
    assert len(read(content, single(), keep_rows=5).values) == 4


@pytest.mark.parametrize(
    "label", ["Total", "Grand Total:", "Good total", "Sum of d", "Total for March 2025"]
)
def test_whole_labels_are_skipped_in_files_and_frames(label, read, tmp_path):
    content = table("name,d", f"Good,90;Bad,30;Fair,60;{label},180")
    assert values(read(content, single())) == [90, 30, 60]
    frame = pd.read_csv(tmp_path / "data")
    assert values(read_samples(frame, single().compiled.quantities)) == [90, 30, 60]


def test_a_frame_is_refused_where_a_file_is():
    frame = pd.DataFrame({"name": ["a", "b", "c", "Total"], "d": [90, 30, 60, 170]})
    with pytest.raises(InputError, match=r"row 4: .*keep_rows='4'.*skip_rows='4'"):
        read_samples(frame, single().compiled.quantities)
    assert values(read_samples(frame, single().compiled.quantities, skip_rows="4")) == [90, 30, 60]


def test_an_unlabelled_total_on_top_is_noticed(read):
    with pytest.raises(InputError, match="line 2"):
        read(table("name,d", "Firm,104;a,30;b,11;c,33;d,9;e,21"), single())


def test_a_total_with_a_date_of_its_own_is_skipped(read):
    rows = "2025-03-01,,90;2025-03-02,,30;2025-03-03,sales target,60;2025-03-31,Total sales,180"
    assert values(read(table("date,note,d", rows), single())) == [90, 30, 60]


def by_day(third):
    rows = (
        f"2025-03-0{n},N,{n};2025-03-0{n},S,{2 * n};2025-03-0{n},{third},{3 * n}"
        for n in range(1, 7)
    )
    return table("date,shop,d", ";".join(rows))


def test_a_sum_on_every_date(read):
    for label in ("Total", "All shops", ""):
        assert values(read(by_day(label), single(), per="day")) == [3, 6, 9, 12, 15, 18]
    with pytest.raises(InputError, match="line 4"):
        read(by_day("Firm"), single(), per="day")


def test_till_lines_may_share_a_second(read):
    rows = [f"2025-03-0{n},9:1{m}:00,d,{n + m}" for n in range(1, 8) for m in range(3)]
    rows += ["2025-03-07,15:12:40,d,1"] * 6
    samples = read(
        table("date,time,item,n", ";".join(rows)), single(), item="item", value="n", per="day"
    )
    assert values(samples) == [6, 9, 12, 15, 18, 21, 30]


ORDERS = table(
    "order,email,status,paid,item,n",
    "W1,a@example.com,paid,2025-03-01,d,1;W1,,,,d,2;W2,b@example.com,refunded,2025-03-01,d,4;"
    "W2,,,,d,8;W3,c@example.com,paid,2025-03-02,d,16;W4,d@example.com,paid,2025-03-03,x,5;W4,,,,d,32",
)
LONG = {"item": "item", "value": "n", "per": "day"}


@pytest.mark.parametrize(
    ("where", "first"), [(None, 15), ("status=paid", 3), ("status!=refunded", 3)]
)
def test_an_orders_later_lines_belong_to_it(where, first, read):
    assert values(read(ORDERS, single(), where=where, **LONG)) == [first, 16, 32]


def test_where_loses_no_lines_under_a_heading(read):
    with pytest.raises(InputError, match=r"line 3: .*'shop'.*Fill in"):
        read(table("shop,d", "A,1;,2;,3;B,4;,5;,6"), single(), where="shop=A")
    flagged = table("promo,d", "yes,1;,2;,3;yes,4;,5;,6")
    assert values(read(flagged, single(), where="promo=yes")) == [1, 4]


def test_a_misspelt_label_to_leave_out_is_refused(read):
    with pytest.raises(InputError, match="Did you mean 'refunded'"):
        read(ORDERS, single(), where="status!=refund", **LONG)
    assert values(read(ORDERS, single(), where="status!=void", **LONG)) == [15, 16, 32]


def test_a_message_shows_only_the_cells_that_matter(read):
    with pytest.raises(InputError, match="line 9: 'd, 7' may be"):
        read(ORDERS + "W5,e@example.com,paid,,d,7\n", single(), **LONG)
