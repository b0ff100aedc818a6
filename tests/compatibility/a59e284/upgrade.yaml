program:
  # Too few rows to tell whether they are sorted.
  "data/six_days.csv": "data/six_days.csv --seed 0"
  # These rows look dependent.
  "data/history.csv --method": "data/history.csv --independent --seed 0 --method"
outputs:
  '"long-run"': '"replay"'
moved:
  # ucb-tight's own results.
  - '.* ucb-tight( .*)?\.json\.(decision\.\w+|rules\..+|objective|bound|worst_case|folds)'
narrowed:
  - '.*\.gap_bound'
