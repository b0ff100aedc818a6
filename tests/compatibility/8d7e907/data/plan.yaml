bake_loaves: 100
bake_cakes: 25
