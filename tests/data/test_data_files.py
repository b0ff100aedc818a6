import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.data.samples import read_samples

from helpers import MESSY, SHOP, one_item, single

CLEAN = np.loadtxt(MESSY / "clean.csv", delimiter=",", skiprows=1, usecols=(1, 2))
TEXT = (MESSY / "clean.csv").read_text()
HEADER, *LINES = TEXT.splitlines(keepends=True)
BARE = "".join(line.partition(",")[2] for line in TEXT.splitlines(keepends=True))


def inserted(line, at=5):
    return HEADER + "".join([*LINES[:at], line, *LINES[at:]])


@pytest.mark.parametrize("path", sorted((MESSY / "same").iterdir()), ids=lambda path: path.name)
def test_messy_files_give_the_clean_result(path, cli):
    assert (read_samples(path, SHOP.compiled.quantities).values == CLEAN).all()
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
        return read_samples(
            MESSY / "refused" / f"{name}.csv", SHOP.compiled.quantities, **options
        ).values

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
    "a subtotal that is off": inserted("Subtotal,5000,100\n"),
    "a forecast below the data": TEXT + "Forecast,1900,50\n",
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
    "a total and a mean with no labels": (BARE + "20585,521.2\n1715.4,43.43\n", "line 14.*a total"),
    "a rounded total with no label": (BARE + "2.06E+04,521\n", "line 14.*may be a total"),
    "a stale total with no date": (TEXT + ",19000,500\n", "line 14.*may be a total"),
    "two currency codes": (TEXT.replace("2143", "USD 2143").replace("1798", "R$1798"), "currenc"),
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_usual_encodings_need_no_flag(encoding, read):
    assert read("Café,€\n5,1\n".encode(encoding), single("Café")).values[0, 0] == 5


@pytest.mark.parametrize(
    ("name", "encoding"), [("Продажи", "cp1251"), ("销量", "gb18030"), ("sold", "utf-16-be")]
)
def test_other_encodings_are_asked_for_and_then_read(name, encoding, read):
    content = f"n,{name}\n1,5\n".encode(encoding)
    with pytest.raises(InputError, match="--encoding"):
        read(content, single(name))
    assert read(content, single(name), encoding=encoding).values[0, 0] == 5


def test_an_item_that_is_not_found_names_the_encoding(read):
    content = "date,item,n\n2025-03-03,Хлеб,5\n2025-03-04,Хлеб,7\n".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(content, single("Хлеб"), item="item", value="n")
    samples = read(content, single("Хлеб"), item="item", value="n", encoding="cp1251")
    assert samples.values.tolist() == [[5], [7]]


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("utf-8", "not utf-8 text"), ("klingon", "name of an encoding"), ("hex", "name of an enc")],
)
def test_a_wrong_encoding_is_refused(encoding, message, read):
    with pytest.raises(InputError, match=message):
        read("Café\n5\n".encode("cp1252"), single("Café"), encoding=encoding)


def test_a_missing_column_in_utf8_does_not_blame_the_encoding(read):
    with pytest.raises(InputError, match="no column") as refusal:
        read("Café\n5\n", single("tea"))
    assert "encoding" not in str(refusal.value)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=1+1"])
def test_a_workbooks_errors_do_not_pass_for_blank_rows(cell, read):
    with pytest.raises(InputError, match="row 4"):
        read(workbook(A=[["d"], [1], [2], [cell]]), single())


def test_single_precision_at_the_edge_of_the_range(read):
    narrow = ucbopt.Problem.from_dict(one_item(uncertain={"d": {"min": 0, "max": 0.3}}))
    frame = pd.DataFrame({"d": np.float32([0.1, 0.3])})
    assert read(frame.to_parquet(), narrow).values.max() == 0.3
    for data in (frame, frame.to_numpy()):
        assert read_samples(data, narrow.compiled.quantities).values.max() == 0.3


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
        assert np.array_equal(read_samples(data, SHOP.compiled.quantities).values, CLEAN)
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
            read_samples(data, SHOP.compiled.quantities)


def test_a_long_file_is_read_in_order_with_true_line_numbers(read):
    values = np.random.default_rng(0).integers(0, 10**6, 60_000) / 100
    lines = ["n,d", *(f"{n},{value}" for n, value in enumerate(values))]
    assert np.array_equal(read("\n".join(lines), single()).values[:, 0], values)
    lines[55_000] = "54999,x"
    with pytest.raises(InputError, match="line 55001"):
        read("\n".join(lines), single())
