\ Model stall
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  - 2 buy[figs] - 3 buy[plums] + 6 sell[figs] + 8 sell[plums] + 7 Constant
Subject To
 have[figs]: - buy[figs] + sell[figs] <= 0
 have[plums]: - buy[plums] + sell[plums] <= 0
 ask[figs]: - want[figs] + sell[figs] <= 0
 ask[plums]: - want[plums] + sell[plums] <= 0
Lazy Constraints 2
 van: buy[figs] + buy[plums] + Rgvan = 60
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 buy[figs] <= 70
 buy[plums] <= 70
 want[figs] <= 90
 want[plums] <= 90
 Rgvan <= 40
 Constant = 1
Generals
 buy[figs] buy[plums]
End
