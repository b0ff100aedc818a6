# The paper's study at full size. README.md in this folder explains each key.
study: paper
seed: 2023
problems: [newsvendor, farm]
sample_sizes: [10, 100, 1000]
confidence_levels:
  [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
   0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
methods: [ucb, droa, drob, droc, saa]
replications: 1000
batch_size: 1000
evaluation_samples: 100000
optimum_samples: 1000000
audit_replications: 1
solver: default
folds: null
radius: null
feasible: null
gap: false
gap_replications: 100
