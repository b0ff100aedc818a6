# Each week, see the inflow, and meet a demand of 12 from the reservoir or from two thermal plants.
name: hydro
sets:
  week: {from: 1, to: 6}
decisions:
  release: {over: week, min: 0, max: 12}
  spill: {over: week, min: 0}
uncertain:
  inflow: {over: week, min: 0, max: 30}
adapt:
  - release[w], spill[w] to inflow[v] for w in week for v in week if v <= w
constraints:
  - 15 + sum(inflow[v] - release[v] - spill[v] for v in week if v <= w) >= 0 for w in week
  - 15 + sum(inflow[v] - release[v] - spill[v] for v in week if v <= w) <= 30 for w in week
minimize: sum(max(12 - release[w], 5*(12 - release[w]) - 16) for w in week)
