"""What a study's config is refused for. None of this runs Snakemake."""

import pytest
import yaml

from ucbopt import InputError
from ucbopt.study.grid import make_grid
from ucbopt.study.preflight import check_grid
from ucbopt.study.settings import checked_config

from helpers import BAKERY, ROOT


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"replicatons": 5},
            "unknown key 'replicatons'. Did you mean 'replications'.*allowed keys",
        ),
        ({"confidence_levels": ["95"]}, "'95' .* `confidence_levels`.*between 0 and 1"),
        ({"confidence_levels": ["nan"]}, "`confidence_levels`"),
        ({"sample_sizes": [1]}, "`sample_sizes`.*at least 2"),
        ({"sample_sizes": [2]}, "droc does not apply.*N = 2"),
        ({"methods": ["ubc"]}, "`methods`. Did you mean 'ucb'.*droa"),
        ({"methods": ["wasserstein"]}, "`radius`"),
        ({"gap": "yes"}, "`gap`.*true or false"),
        ({"gap": True, "methods": ["saa"]}, "`gap` needs one of these"),
        ({"solver": "cplex"}, "`solver`.*cbc or highs"),
        ({"study": "reference"}, "`study`"),
        ({"study": "../out"}, "`study`"),
        ({"problems": ["frm"]}, "'frm'.*farm, newsvendor"),
        ({"problems": ["farm", "tests/files/problems/farm_recourse.yaml"]}, "two `problems`"),
        ({"problems": [str(BAKERY)]}, "needs a `distribution` for loaves, cakes"),
    ],
)
def test_config_refusals_name_the_key_and_what_is_allowed(changes, message):
    config, schema = (
        yaml.safe_load((ROOT / name).read_text())
        for name in ("config/config.yaml", "workflow/schemas/config.schema.yaml")
    )
    with pytest.raises(InputError, match=message):
        check_grid(make_grid(checked_config(config | changes, schema), [ROOT]))
