# The cheapest stock with which nothing runs out on nine days in ten.
name: shelves
sets:
  item: [loaves, cakes]
parameters:
  cost: {over: item, values: [1.5, 4]}
  most: {over: item, values: [200, 60]}
  usual: {over: item, values: [115, 27]}
  spread: {over: item, values: [26, 7]}
decisions:
  stock: {over: item, min: 0, max: most}
uncertain:
  demand: {over: item, min: 0, max: most, distribution: {name: norm, loc: usual, scale: spread}}
minimize: sum(cost[i]*stock[i] for i in item)
service:
  in_stock:
    level: 0.9
    constraints:
      - stock[i] >= demand[i] for i in item
