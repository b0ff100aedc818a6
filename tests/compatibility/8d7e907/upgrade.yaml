program:
  # These rows look dependent.
  "Shop=Station --date Date": "Shop=Station --independent --seed 0 --date Date"
outputs:
  '"long-run"': '"replay"'
