program:
  # These rows look dependent.
  "Shop=Station --date Date": "Shop=Station --independent --seed 0 --date Date"
outputs:
  '"long-run"': '"replay"'
moved:
  # ucb-tight's own results. It is the second of the backtest's methods.
  - '.* ucb-tight .*\.json\.(decision\.\w+|objective|bound|worst_case)'
  - '\.backtest .* --window 30 .*\.(summary\[1\]|history\[[345]\])\.(shuffled_)?(bound|realised|worst_case)'
  # These follow from the narrower gaps.
  - 'gaps\.csv\.(se_gap_bound|gap_coverage)'
narrowed:
  - '.*\.(mean_)?gap_bound'
