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
  # What follows from the forecast of a plan by the calendar.
  - '(\.plan .* --next .*\.json(\.plans\.\w+)?|\.plan)\.(decisions|schedule|past|forecast)\b.+'
  - '(\.plan .* --next .*\.json(\.plans\.\w+)?|\.plan)\.(history\[\d+\]\.|total_|record\.)?(bound|realised|worst_case|sharpness)'
narrowed:
  - '.*\.gap_bound'
