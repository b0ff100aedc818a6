\ The bakery as a deterministic LP. The bounds of loaves and cakes are their ranges.
Maximize
 profit: 4 sell_loaves + 15 sell_cakes - 1.5 bake_loaves - 6 bake_cakes
Subject To
 oven: bake_loaves + 3 bake_cakes <= 190
 loaves_baked: sell_loaves - bake_loaves <= 0
 cakes_baked: sell_cakes - bake_cakes <= 0
 loaves_wanted: sell_loaves - loaves <= 0
 cakes_wanted: sell_cakes - cakes <= 0
Bounds
 bake_loaves <= 200
 bake_cakes <= 60
 loaves <= 200
 cakes <= 60
End
