# The tighter bounds against the paper's method and two baselines from practice, on the paper's
# grid. The third problem has a rare, large loss.
study: tight
problems: [newsvendor, farm, outage]
methods:
  [ucb, ucb-tight, ucb-hedged, ucb-saa, ucb-betting, ucb-merged, saa, saa-t, wasserstein-cv]
gap: true
