# Which problems the claims in claims.md are about, where that is not all of them.
constant_cost: [farm]
# ucb-tight's bound may exceed the optimum by at most this share of the paper's method's excess,
# and its regret may be at most this multiple of SAA's. Below 150 rows its decisions are hedged
# against the worst case, which costs the newsvendor some regret.
tight_targets:
  - {problem: newsvendor, n_samples: 100, excess_share: 0.55, regret_factor: 1.5}
  - {problem: newsvendor, n_samples: 1000, excess_share: 0.33, regret_factor: 1.3}
  - {problem: farm, n_samples: 10, excess_share: 0.55, regret_factor: 1.3}
  - {problem: farm, n_samples: 100, excess_share: 0.55, regret_factor: 1.3}
  - {problem: farm, n_samples: 1000, excess_share: 0.33, regret_factor: 1.3}
# Likewise against ucb-merged's excess. Below 150 rows, the two methods are the same.
merged_targets:
  - {problem: newsvendor, n_samples: 1000, excess_share: 0.95}
  - {problem: farm, n_samples: 1000, excess_share: 0.88}
  - {problem: outage, n_samples: 1000, excess_share: 0.88}
