model: models/bakery.lp
decisions: [bake_*]
uncertain: [loaves, cakes]
