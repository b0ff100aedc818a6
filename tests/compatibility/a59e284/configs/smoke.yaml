# Every stage in under a minute. Too small to decide the claims.
study: smoke
sample_sizes: [10, 100]
confidence_levels: [0.1, 0.5, 0.95]
replications: 20
batch_size: 20
evaluation_samples: 10000
optimum_samples: 50000
