# How often a service level is truly met, with and without a guarantee.
study: shelves
problems: [examples/shelves.yaml]
sample_sizes: [200]
confidence_levels: [0.8, 0.95]
methods: [ucb, saa]
replications: 50
evaluation_samples: 20000
optimum_samples: 100000
