program:
  # result.json was made from these rows. Its values alone are taken on the user's word.
  "--decision data/result.json": "--decision data/result_values.json"
moved:
  # ucb-tight's own results.
  - '.* ucb-tight( .*\.json)?\.(decision\.\w+|objective|bound|worst_case)'
