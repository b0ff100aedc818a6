"""Commands whose right results come from elsewhere; each folder's expected.json has them."""

import json
import re
import shlex

import pytest

from helpers import DATA, with_slow

CASES = {
    f"{path.parent.name}/{name}": (path.parent, case)
    for path in sorted(DATA.glob("cases/*/expected.json"))
    for name, case in json.loads(path.read_text()).items()
    if name != "commitment_24h_saa"  # The benchmark `integers` checks this slow one.
}
# A case with `or_refused` has two right outcomes. These are refused, and the others are read.
REFUSED = {
    "defaults/certify_own_rows",
    "defaults/chances_saa",
    "defaults/cplex_constant",
    "defaults/glpk_sense",
    "defaults/lacking_dates",
    "defaults/misspelt_bound",
    "defaults/money",
    "defaults/overlapping_exports",
    "defaults/pasted_again",
    "defaults/quiet_days",
    "defaults/sold_out_unused",
    "defaults/spelt_apart",
    "defaults/tally",
    "exports/beyond_the_solver",
    "exports/pasted_twice",
    "model_files/lp_stray_name",
    "model_files/two_bound_sets",
    "rows/brand_named_total",
    "rows/html_as_xls",
    "rows/r_row_names_shift",
    "rows/region_somme",
    "stages/scenario_chances",
    "timelines/format_hint",
    "timelines/group_averages",
    "timelines/swapped_dates",
}
# Each of these takes a second or more.
SLOW = {
    "induced/many_peaks",
    "induced/price_and_yield",
    "induced/slow_gap",
    "models/appointments_ucb",
    "models/commitment_24h_tight",
    "models/facilities_saa",
    "models/facilities_tight",
    "models/orders_24_tight",
    "sets/depots",
    "stalls/dense_recourse_time_limit",
    "stalls/grades4_gap",
    "stalls/long_horizon",
}


@pytest.mark.parametrize("name", with_slow(CASES, SLOW))
def test_case(name, cli, monkeypatch):
    folder, case = CASES[name]
    monkeypatch.chdir(folder)
    status, output, remarks = cli(*shlex.split(case["run"]), "--json")
    for file in case["run"].split()[1:3]:
        remarks = remarks.replace(file, "")
    if "refused" in case or name in REFUSED:
        assert status == 2
        assert folder.name != "model_files" or re.search(r", line \d+: ", remarks)
        assert case.get("refused", case.get("or_refused")).lower() in remarks.lower()
        return
    assert status == 0, remarks
    assert case.get("says", "") in remarks
    result = json.loads(output)
    for section in ("decision", "service"):
        result |= {f"{section}.{key}": value for key, value in result.get(section, {}).items()}
    for section in ("plans", "decisions"):
        result[f"{section}.#"] = len(result.get(section, {}))
    for field, expected in case["expect"].items():
        if isinstance(expected, list):
            assert expected[0] <= result[field] <= expected[1]
        elif expected is None or isinstance(expected, str):
            assert result[field] == expected
        else:
            assert result[field] == pytest.approx(expected, rel=1e-6, abs=1e-6)
