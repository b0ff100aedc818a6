"""`plan --output plan.html`."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest

from ucbopt.display.plans import page as page_module
from ucbopt.display.plans.charts import record_chart, sales_chart
from ucbopt.display.plans.dates import Pace

from browser import rendered
from helpers import BAKERY, ROOT, SALES
from plan_inputs import DAYS, shop_files, steady_sales

MARKUP = ["<script>", '"><img src=x>', "</title><b>{{ 7*7 }}", "&amp;"]
ITEMS = [*MARKUP, "rye", "buns", "a name that is far too long for one line on a phone" * 2]

# Reports what the browser made of the page, in a frame as wide as a phone.
PROBE = """<iframe src="plan.html{fragment}" width="360"></iframe><pre></pre><script>
onload = () => {{
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({{
    text: page.body.innerText,
    title: page.title,
    foreign: all("script, img, link, iframe, object, [src], [href]:not([href^='#'])").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    orders: all(".orders tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent)),
    ranges: all(".chart .range").map((path) => path.getBoundingClientRect().width),
  }});
}};
</script>"""


def seen(folder, fragment=""):
    (folder / "probe.html").write_text(PROBE.format(fragment=fragment))
    document = rendered(folder / "probe.html", folder, "--allow-file-access-from-files")
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", document, re.DOTALL)[1]))


@pytest.fixture
def page(cli, tmp_path):
    def written(*words):
        status, _, remarks = cli("plan", *words, "--output", tmp_path / "plan.html")
        assert status == 0, remarks
        return (tmp_path / "plan.html").read_text(encoding="utf-8")

    return written


def test_a_browser_shows_names_as_text_at_a_phones_width(page, tmp_path):
    source = page(*shop_files(tmp_path, ITEMS, name=MARKUP[2]), "--next", "week")
    assert not re.search(r"https?:|url\(|@import", source)
    shown = seen(tmp_path)
    assert (shown["foreign"], shown["overflow"]) == (0, 0)
    assert shown["title"] == f"Plan for {MARKUP[2]}, 22 to 28 December 2025"
    assert shown["orders"] == [
        [item, *[str(10 * number)] * 7, str(70 * number)] for number, item in enumerate(ITEMS, 1)
    ]
    assert len(shown["ranges"]) == len(ITEMS)
    assert min(shown["ranges"]) > 30
    assert "Promised against realised" in shown["text"]


@pytest.mark.slow
def test_many_series_open_on_their_summary_and_a_link_shows_one(page, tmp_path):
    sales = steady_sales(["rye"])[-42:]
    shops = [sales.assign(shop=f"<i>{number}") for number in range(13)]
    shops.append(sales[:2].assign(shop="<script>"))
    files = shop_files(tmp_path, ["rye"], pd.concat(shops))
    source = page(*files, "--next", "week", "--each", "shop")
    summary = seen(tmp_path)
    assert (summary["foreign"], summary["overflow"]) == (0, 0)
    assert "<script>: the history is too short" in summary["text"]
    assert "13 of 14" in summary["text"]
    assert "Order sheet" not in summary["text"]
    one = seen(tmp_path, re.search(r'href="(#[^"]*)">&lt;i&gt;7<', source)[1])["text"]
    assert (re.findall(r"<i>\d+", one), one.count("Order sheet")) == (["<i>7"], 1)


def test_notes_are_shown(page, tmp_path):
    files = shop_files(tmp_path, ["rye"], steady_sales(["rye"])[-14:])
    source = page(*files, "--next", "week")
    assert "shorter than four weeks" in source
    assert "only the worst case" in source
    assert "No week has finished yet" in source


@pytest.mark.parametrize("data", [ROOT / "examples/history.csv", None])
def test_a_plan_by_rows_has_a_page_with_or_without_dates(data, page, tmp_path):
    if data is None:
        data = tmp_path / "rows.csv"
        pd.read_csv(SALES)[["loaves", "cakes"]].to_csv(data, index=False)
    source = page(BAKERY, data)
    assert "bake_loaves" in source
    assert 'aria-label="Promised against realised"' in source


def test_charts_that_are_left_out_are_owned_up_to(page, tmp_path, monkeypatch):
    monkeypatch.setattr(page_module, "_MOST_ITEM_CHARTS", 2)
    source = page(*shop_files(tmp_path, ["a", "b", "c"]), "--next", "week")
    assert re.findall("the forecast of (.)", source) == ["b", "c"]
    assert "Of 3 items, this shows the 2" in source


def test_only_a_plan_is_written_as_a_page(cli, tmp_path):
    status, _, remarks = cli("solve", BAKERY, SALES, "--output", tmp_path / "a.html")
    assert (status, "csv, xlsx." in remarks) == (2, True)


def test_the_charts_put_each_value_in_its_place():
    sales, forecast, order = np.array([0, 40, 20]), np.array([[10, 20, 30]]), np.array([25])
    chart = sales_chart(list(DAYS[-4:]), sales, forecast, order, Pace("a day", "day"))
    assert chart.paths["sales"] == "M12.5,100 37.5,0 62.5,50"
    assert chart.paths["range"] == "M75,25 100,25 100,75 75,75Z"
    assert chart.paths["order"] == "M87.5,37.5h0"
    assert ("87.5", "21 Dec") in chart.x_ticks
    assert ("50.0", "20") in chart.y_ticks

    history = {"bound": [-900, 20], "realised": [40, 0], "kept": [True, False]}
    chart = record_chart(pd.DataFrame(history).assign(start=[0, 7], worst_case=-900))
    assert (chart.paths["promised"], chart.paths["broken"]) == ("M50,50 100,50", "M75,100h0")
