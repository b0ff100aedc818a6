# Stock the depots on Friday; ship to the shops once the week's demand is known.
name: network
sets:
  depot: [North, Central, South]
  shop: {file: network/shops.csv, column: shop}
parameters:
  penalty: 30                       # for each unit that a shop goes without
  holding: {over: depot, values: {North: 4, Central: 6, South: 5}}
  freight: {over: [depot, shop], file: network/freight.csv, column: cost}
  usual: {over: shop, file: network/shops.csv}
  most: {over: shop, file: network/shops.csv}
decisions:
  stock: {over: depot, min: 0, max: 250}
uncertain:
  demand: {over: shop, min: 0, max: most, distribution: {name: norm, loc: usual, scale: 15}}
minimize: sum(holding[d]*stock[d] for d in depot)
recourse:
  variables:
    ship: {over: [depot, shop], min: 0}
    short: {over: shop, min: 0}
  constraints:
    - sum(ship[d, s] for d in depot) + short[s] >= demand[s] for s in shop
    - sum(ship[d, s] for s in shop) <= stock[d] for d in depot
  minimize: >
    sum(freight[d, s]*ship[d, s] for d in depot for s in shop)
    + penalty*sum(short[s] for s in shop)
