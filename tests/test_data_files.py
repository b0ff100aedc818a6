import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.data.dependence import dependence_warning
from ucbopt.data.hidden_totals import hidden_total
from ucbopt.data.samples import read_samples

from helpers import MESSY, one_item

SHOP = ucbopt.load_problem(MESSY / "shop.yaml")
CLEAN = np.loadtxt(MESSY / "clean.csv", delimiter=",", skiprows=1, usecols=(1, 2))
TEXT = (MESSY / "clean.csv").read_text()
HEADER, *LINES = TEXT.splitlines(keepends=True)
BARE = "".join(line.partition(",")[2] for line in TEXT.splitlines(keepends=True))


@pytest.fixture
def read(tmp_path):
    def read(content, problem=SHOP, **options):
        (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_samples(tmp_path / "data", problem.quantities, **options)

    return read


def single(column="d"):
    uncertain = {"d": {"min": -1e7, "max": 1e7, "column": column}}
    return ucbopt.Problem.from_dict(one_item(uncertain=uncertain))


def inserted(line, at=5):
    return HEADER + "".join([*LINES[:at], line, *LINES[at:]])


@pytest.mark.parametrize("path", sorted((MESSY / "same").iterdir()), ids=lambda path: path.name)
def test_messy_files_give_the_clean_result(path, cli):
    assert (read_samples(path, SHOP.quantities).values == CLEAN).all()
    status, output, notes = cli("solve", MESSY / "shop.yaml", path)
    assert (status, output) == cli("solve", MESSY / "shop.yaml", MESSY / "clean.csv")[:2]
    named = {"title": "Sales report", "caption": "Daily sales", "total": "Total", "two": "Bakery"}
    assert named.get(path.name.split("_")[0], "") in notes


@pytest.mark.parametrize(
    ("name", "fragments"),
    [
        ("blank_cell", ["line 6", "bread_sold", "--drop-missing"]),
        ("outside_range", ["line 8", "coffee_litres", "1250.5", "[0, 900]"]),
        ("text_in_cell", ["line 4", "bread_sold", "closed"]),
        ("misspelt_column", ["coffee_litres", "nearest is 'cofee_liters'"]),
        ("ambiguous_dot", ["2.073", "decimal point or a thousands mark", "--decimal"]),
    ],
)
def test_messy_files_are_refused_with_the_cause(name, fragments, cli):
    status, output, message = cli("solve", MESSY / "shop.yaml", MESSY / "refused" / f"{name}.csv")
    assert (status, output) == (2, "")
    assert all(fragment in message for fragment in fragments)


def test_the_ways_out_work():
    def values(name, **options):
        return read_samples(MESSY / "refused" / f"{name}.csv", SHOP.quantities, **options).values

    assert (values("blank_cell", drop_missing=True) == np.delete(CLEAN, 4, axis=0)).all()
    assert (values("ambiguous_dot", decimal=",")[:, 0] == CLEAN[:, 0]).all()
    assert values("ambiguous_dot", decimal=".")[0, 0] == 2.073
    for name in ("outside_range", "text_in_cell"):
        with pytest.raises(InputError):
            values(name, drop_missing=True)


SAME = {
    "old mac line ends": TEXT.replace("\n", "\r"),
    "pipes and padding": TEXT.replace(",", " | "),
    "excel hint": "sep=;\n" + TEXT.replace(",", ";"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "trailing delimiters": HEADER + "".join(LINES).replace("\n", ",\n"),
    "units row": inserted(",loaves,litres\n", 0),
    "names over two rows": ",bread,coffee\ndate,sold,litres\n" + "".join(LINES),
    "title with a column's name": "bread_sold\n" + TEXT,
    "title with a quote": '"Best" days, March\n' + TEXT,
    "repeated header": inserted(HEADER),
    "comment": inserted("# till replaced\n"),
    "caption with a year": TEXT + "Exported 2025-04-01 by the till,,\n",
    "caption in a wanted column": BARE + "\nSource: till,\n",
    "total in another language": TEXT + "Yhteensä,20585,521.2\n",
    "total in an unlisted language": TEXT + "Jumlah,20585,521.2\n",
    "total labelled with a period": TEXT + "Q1 2025,20585,521.2\n",
    "a stray NUL in a label": TEXT.replace("2025-03-04", "2025-03-04\0"),
    "total with no label": TEXT + ",20585,521.2\n",
    "total of one column": TEXT + "Total,20585,\n",
    "total outside the range": TEXT + "TOTAL 2025,99999,5210\n",
    "total on top": inserted("Grand total,20585,521.2\n", 0),
    "subtotals": inserted("Week 1 total,3275,91.9\n", 2) + "Total,20585,521.2\n",
    "statistics": TEXT + "Average,1715.4,43.43\nMax,2247,60.1\nMin,1139,24.7\n",
    "a category called total": HEADER.replace("\n", ",till\n")
    + "".join(LINES).replace("\n", ",Total\n"),
    "a remark with the word total": TEXT.replace("litres", "litres,note").replace(
        "41.7", "41.7,total chaos"
    ),
    "a remark on two lines": TEXT.replace("litres", "litres,note").replace(
        "41.7", '41.7,"rain,\nwind"'
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_other_forms_of_the_same_data(name, read):
    assert np.array_equal(read(SAME[name]).values, CLEAN)


REFUSED = {
    "unquoted thousands": (TEXT.replace("2143", "2,143"), "line 4.*4 cells"),
    "a lost cell": (
        HEADER.replace("\n", ",heat\n") + "".join(LINES).replace("\n", ",9\n").replace("2143,", ""),
        "line 4.*3 cells",
    ),
    "mixed marks": (TEXT.replace("24.7", '"24,7"'), "line 4.*mixes decimal marks"),
    "two columns of one name": (TEXT.replace("date", "Bread Sold"), "more than one column"),
    "no header": ("".join(LINES), "no column 'bread_sold'"),
    "only a header": (HEADER, "no complete rows"),
    "nothing": ("", "no data"),
    "an empty last observation": (TEXT + "2025-03-13,,\n", "line 14.*no value"),
    "a closed last day": (TEXT + "2025-03-13,closed,closed\n", "line 14.*'closed'"),
    "a closed first day": (inserted("2025-02-28,closed,closed\n", 0), "line 2.*'closed'"),
    "a closed day without a date": (BARE + "closed,closed\n", "line 14.*'closed'"),
    "a total that may be data": (BARE + "20585,521.2\n", "line 14.*may be a total"),
    "a total with a date": (TEXT + "2025-03-31,20585,521.2\n", "line 14.*may be a total"),
    "a total and a mean with no labels": (BARE + "20585,521.2\n1715.4,43.43\n", "line 14.*a total"),
    "a rounded total with no label": (BARE + "2.06E+04,521\n", "line 14.*may be a total"),
    "a stale total with no date": (TEXT + ",19000,500\n", "line 14.*may be a total"),
    "two currency codes": (TEXT.replace("2143", "USD 2143").replace("1798", "R$1798"), "currenc"),
    "a subtotal that is off": (inserted("Subtotal,5000,100\n"), "line 7.*may be a total"),
    "a forecast below the data": (TEXT + "Forecast,1900,50\n", "line 14.*may be a total"),
    "stray quotes": (TEXT.replace("2025-03-03", '"a').replace("2025-03-06", 'b"'), "line 4.*quot"),
    "an open quote": (TEXT.replace("2025-03-03", '"a'), "line 4.*quot"),
    "a percentage": (TEXT.replace("24.7", "24.7%"), "line 4.*not a number"),
    "a footnote": (TEXT.replace("2143", "2143\u00b2"), "line 4.*not a number"),
    "infinity": (TEXT.replace("2143", "inf"), "line 4.*not a number"),
    "two currencies": (TEXT.replace("2143", "$2143").replace("1798", "€1798"), "currencies"),
    "a damaged workbook": (b"PK\x03\x04junk", "workbook"),
    "damaged parquet": (b"PAR1\0junkPAR1", "Parquet"),
    "an image": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a CSV"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_could_be_misread_is_refused(name, read):
    with pytest.raises(InputError, match=REFUSED[name][1]):
        read(REFUSED[name][0])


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


@pytest.mark.parametrize(
    ("name", "encoding"), [("Café", "cp1252"), ("Продажи", "cp1251"), ("売上", "cp932")]
)
def test_legacy_encodings(name, encoding, read):
    assert read(f"n,{name}\n1,5\n".encode(encoding), single(name)).values[0, 0] == 5


WEEK = "day,d\nMon,30\nTue,11\nWed,33\nThu,9\nFri,21\n"
DATED = "day,d\n" + "".join(f"2024-01-0{n},{d}\n" for n, d in enumerate([30, 11, 33, 9, 21], 1))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (WEEK + "\nMin,9\nMax,33\nMedian,21\nStd dev,10.83\nCount,5\n", []),
        (WEEK + "Average,20.8\n", []),
        (WEEK + "\n\nUnit price,4.5\nUnit cost,2\n", None),
        (DATED + "\n,20.8\n", None),
        (DATED + "95th percentile,32.4\n", None),
        (DATED + "#2024-01-06,999\n", []),
        (DATED + "\n2024-01-08,7\n", [7]),
        (DATED.replace("day,d", "day,d,note") + "2024-01-06,1,200\n", None),
        (WEEK.replace("Tue", "average") + "average,22\n", [22]),
        (WEEK.replace("Mon", '"Mon" '), []),
    ],
)
def test_rows_below_five_observations(content, expected, read):
    if expected is None:
        with pytest.raises(InputError):
            read(content, single())
    else:
        assert read(content, single()).values.ravel().tolist() == [30, 11, 33, 9, 21, *expected]


def test_subtotals_labelled_with_their_month(read):
    values, lines = np.random.default_rng(0).integers(5, 40, (3, 28)), ["day,d"]
    for month, own in enumerate(values, start=1):
        lines += [f"2024-0{month}-{day:02},{value}" for day, value in enumerate(own, start=1)]
        lines += [f"2024-0{month},{own.sum()}"]
    assert np.array_equal(read("\n".join(lines), single()).values.ravel(), values.ravel())


STORES = "store,d\n" + "".join(
    f"{s},{d}\n" for s, d in zip("AAABBB", [30, 11, 33, 9, 21, 16], strict=True)
)


@pytest.mark.parametrize(
    ("content", "refused_line"),
    [
        (STORES.replace("B,9", ",74\nB,9") + ",46\n", r"\d"),
        (STORES.replace("B,9", "A,74\nB,9") + "B,46\n", 5),
        (STORES + ",115\n", 8),
        (STORES + "Total,120\nPrior year,115\n", 9),
        (STORES + "Mean,20\nStd dev,9.88\nP95,32.25\n", 10),
        (STORES + "All,20\n", None),
        (STORES + "All stores,120\n", None),
        ("n,d\n1,30\n2,11\n#3,33\n4,9\n5,21\n", 4),
    ],
)
def test_footers_of_tables_without_dates(content, refused_line, read):
    if refused_line is None:
        assert read(content, single()).values.ravel().tolist() == [30, 11, 33, 9, 21, 16]
    else:
        with pytest.raises(InputError, match=f"line {refused_line}: .* may be"):
            read(content, single())


@pytest.mark.parametrize(
    "labels",
    ["Ann Bo Max Cy Di Ed", "A A A B B C", "A _ _ B _ _", "W-1 W-2 #1003 W-4 W-5 #1006"],
)
def test_labels_that_only_look_special(labels, read):
    values = [30, 11, 33, 9, 21, 16]
    rows = [f"{label.strip('_')},{d}\n" for label, d in zip(labels.split(), values, strict=True)]
    assert read("who,d\n" + "".join(rows), single()).values.ravel().tolist() == values


@pytest.mark.parametrize("rows", [10, 30, 300])
def test_plain_data_is_hardly_ever_taken_for_totals(rows):
    rng, shape = np.random.default_rng(0), (1000, rows, 1)
    kinds = [
        rng.poisson(0.7, shape),
        rng.integers(-5, 6, shape),
        rng.lognormal(2, 2, shape).round(),
    ]
    for tables in kinds:
        assert sum(hidden_total(table * 1.0) is not None for table in tables) <= 5


def test_dots_among_whole_numbers_may_group_thousands(read):
    with pytest.raises(InputError, match="--decimal"):
        read("id,d\na,835\nb,1.394\nc,990\n", single())
    assert read("id,d\na,2\nb,1.394\nc,0\n", single()).values[1, 0] == 1.394


def test_small_counts_may_add_up_by_chance(read):
    assert len(read("d\n1\n2\n1\n0\n4\n", single()).values) == 5


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=1+1"])
def test_a_workbooks_errors_do_not_pass_for_blank_rows(cell, read):
    with pytest.raises(InputError, match="row 4"):
        read(workbook(A=[["d"], [1], [2], [cell]]), single())


def test_single_precision_at_the_edge_of_the_range(read):
    narrow = ucbopt.Problem.from_dict(one_item(uncertain={"d": {"min": 0, "max": 0.3}}))
    frame = pd.DataFrame({"d": np.float32([0.1, 0.3])})
    assert read(frame.to_parquet(), narrow).values.max() == 0.3
    for data in (frame, frame.to_numpy()):
        assert read_samples(data, narrow.quantities).values.max() == 0.3


def test_names_that_differ_only_in_case_match_exactly(read):
    spec = one_item(uncertain={name: {"min": 0, "max": 9} for name in "dD"})
    assert read("D,d\n1,2\n", ucbopt.Problem.from_dict(spec)).values.tolist() == [[2, 1]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_workbooks(read):
    march, april = [[], [None, "d"], [None, 2.073], [None, "31,8"]], [["d"], [5]]
    assert read(workbook(Notes=[["hello"]], March=march), single()).values.ravel().tolist() == [
        2.073,
        31.8,
    ]
    assert read(workbook(March=march, April=april), single(), sheet="april").values[0, 0] == 5
    with pytest.raises(InputError, match=r"'March', 'April'.*--sheet"):
        read(workbook(March=march, April=april), single())
    with pytest.raises(InputError, match="Did you mean 'March'"):
        read(workbook(March=march), single(), sheet="Marhc")
    for cell in (True, pd.Timestamp("2025-03-01").to_pydatetime(), "=1+1"):
        with pytest.raises(InputError, match="row 3"):
            read(workbook(A=[["n", "d"], [1, 1], [2, cell], [3, 3]]), single())


def test_a_workbook_with_a_far_off_cell_is_refused(read):
    far = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(A=[["d"], [1]]))) as old,
        zipfile.ZipFile(far, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="A2"', b'r="XFD1048576"'))
    with pytest.raises(InputError, match="limit"):
        read(far.getvalue(), single())


def test_frames_parquet_and_arrays(read):
    frame = pd.read_csv(MESSY / "clean.csv", parse_dates=["date"]).iloc[:, ::-1]
    with_total = pd.read_csv(MESSY / "same" / "total_row.csv", index_col="date")
    for data in (
        frame,
        frame.astype(str),
        frame.convert_dtypes(),
        with_total,
        CLEAN,
        CLEAN.tolist(),
    ):
        assert np.array_equal(read_samples(data, SHOP.quantities).values, CLEAN)
    assert np.array_equal(read(frame.to_parquet()).values, CLEAN)
    frame.iloc[-1] = None
    with pytest.raises(InputError, match=r"row 12.*no value"):
        read(frame.to_parquet())
    masked = np.ma.masked_equal(CLEAN, 1202)
    for data, message in (
        (CLEAN.T, "shape"),
        (CLEAN * 100, "outside"),
        (masked, "row 2"),
        ({"a": 1}, "must be"),
    ):
        with pytest.raises(InputError, match=message):
            read_samples(data, SHOP.quantities)


def test_a_long_file_is_read_in_order_with_true_line_numbers(read):
    values = np.random.default_rng(0).integers(0, 10**6, 60_000) / 100
    lines = ["n,d", *(f"{n},{value}" for n, value in enumerate(values))]
    assert np.array_equal(read("\n".join(lines), single()).values[:, 0], values)
    lines[55_000] = "54999,x"
    with pytest.raises(InputError, match="line 55001"):
        read("\n".join(lines), single())


@pytest.mark.parametrize(("rows", "columns"), [(12, 2), (60, 1), (200, 30)])
@pytest.mark.parametrize("kind", ["skewed", "sparse"])
def test_independent_rows_are_rarely_warned_about(rows, columns, kind):
    rng = np.random.default_rng(rows)
    tables = rng.lognormal(0, 2, (500, rows, columns))
    tables = tables > 30 if kind == "sparse" else tables
    assert sum(bool(dependence_warning(t * 1.0, ["c"] * columns)) for t in tables) <= 0.02 * 500


@pytest.mark.parametrize(
    ("signal", "count", "words"),
    [
        (lambda t: 1.5 * t / len(t), 300, "'b' has a trend"),
        (lambda t: 0.3 * t / len(t), 200_000, "'b' has a trend"),
        (lambda t: 2.5 * (t % 7 == 0), 400, "'b' is correlated with itself at lag 7"),
        (lambda t: 4.0 * (t % 12 == 0), 400, "lag 12"),
    ],
)
def test_dependent_rows_are_warned_about(signal, count, words):
    table = np.random.default_rng(0).normal(size=(count, 3))
    table[:, 1] += signal(np.arange(count))
    assert words in dependence_warning(table, "abc")
