# Order for four weeks. Each order may follow the demand of the weeks before it.
name: restock
sets:
  week: {from: 1, to: 4}
decisions:
  order: {over: week, min: 0, max: 100}
uncertain:
  demand: {over: week, min: 0, max: 100, distribution: {name: gamma, a: 6, scale: 7}}
adapt:
  - order[w] to demand[v] for w in week for v in week if v < w
constraints:
  - sum(order[v] - demand[v] for v in week if v <= w) <= 90 for w in week
minimize: >
  sum(max(sum(order[v] - demand[v] for v in week if v <= w),
  -4*sum(order[v] - demand[v] for v in week if v <= w)) for w in week)
