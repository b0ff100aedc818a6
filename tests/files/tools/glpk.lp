\* Problem: Unknown *\

Minimize
 obj1: + 2 buy(figs) + 3 buy(plums) - 6 sell(figs) - 8 sell(plums)
\* constant term = -7 *\

Subject To
 c1: - buy(figs) + sell(figs) <= 0
 c2: - buy(plums) + sell(plums) <= 0
 c3: - want(figs) + sell(figs) <= 0
 c4: - want(plums) + sell(plums) <= 0
 c5: + buy(figs) + buy(plums) - ~r_5 = 20

Bounds
 0 <= ~r_5 <= 40
 0 <= buy(figs) <= 70
 0 <= buy(plums) <= 70
 0 <= want(figs) <= 90
 0 <= want(plums) <= 90

Generals
 buy(figs)
 buy(plums)

End
