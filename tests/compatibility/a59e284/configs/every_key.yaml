study: stored
seed: 13
problems:
  - problems/shelves.yaml
  - {file: problems/vans.yaml, data: data/van_days.csv, weights: probability}
  - {file: problems/prices.csv, data: data/receipts.csv, item: item, value: qty}
  - {file: problems/kiosk.yaml, data: data/kiosk.csv}
sample_sizes: [20]
confidence_levels: [0.6, 0.9]
methods: [ucb-merged, saa]
replications: 2
batch_size: 2
evaluation_samples: 200
optimum_samples: 400
audit_replications: 1
solver: highs
folds: null
radius: null
feasible: ranges
gap: false
gap_replications: 2
