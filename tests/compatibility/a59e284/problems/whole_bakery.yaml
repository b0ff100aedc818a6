name: bakery
decisions:
  bake_loaves: {min: 0, max: 200, integer: true}
  bake_cakes: {min: 0, max: 60, integer: true}
uncertain:                          # columns of the data, with ranges that they cannot leave
  loaves: {min: 0, max: 200}
  cakes: {min: 0, max: 60}
constraints:
  - bake_loaves + 3*bake_cakes <= 190   # oven space
maximize: >
  4*min(bake_loaves, loaves) - 1.5*bake_loaves
  + 15*min(bake_cakes, cakes) - 6*bake_cakes
