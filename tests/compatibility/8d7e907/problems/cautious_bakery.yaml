# The bakery, for an owner who cares as much about the worst tenth of days as about the mean.
name: cautious bakery
decisions:
  bake_loaves: {min: 0, max: 200}
  bake_cakes: {min: 0, max: 60}
uncertain:
  loaves: {min: 0, max: 200}
  cakes: {min: 0, max: 60}
constraints:
  - bake_loaves + 3*bake_cakes <= 190
maximize: >
  4*min(bake_loaves, loaves) - 1.5*bake_loaves
  + 15*min(bake_cakes, cakes) - 6*bake_cakes
risk: {cvar: 0.9, weight: 0.5}
