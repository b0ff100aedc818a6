# Which problems the claims in claims.md are about, where that is not all of them.
constant_cost: [farm]
# ucb-tight's bound may exceed the optimum by at most this share of the paper's method's excess.
tight_targets:
  - {problem: newsvendor, n_samples: 100, excess_share: 0.55}
  - {problem: newsvendor, n_samples: 1000, excess_share: 0.33}
  - {problem: farm, n_samples: 10, excess_share: 0.55}
  - {problem: farm, n_samples: 100, excess_share: 0.55}
  - {problem: farm, n_samples: 1000, excess_share: 0.33}
