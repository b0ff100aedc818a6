study: stored
seed: 12
problems:
  - problems/models/ferry.cor
  - file: problems/cautious_bakery.yaml
    data: data/till.csv
    date: Date
    date_format: "%d.%m.%Y"
    where: [Shop=Market Street]
    item: Item
    value: Quantity
    per: day
    absent: zero
  - {file: problems/bakery_from_lp.yaml, name: lines, data: data/sales.csv, keep_rows: 8, skip_rows: "14-16"}
sample_sizes: [12]
confidence_levels: [0.6, 0.9]
methods: [ucb-hedged, ucb-saa]
replications: 3
batch_size: 3
evaluation_samples: 300
optimum_samples: 1000
audit_replications: 1
solver: highs
folds: 2
radius: null
gap: true
gap_replications: 2
