"""Linear models from other tools: LP files, MPS files and PuLP. `model.py` gives them stages."""
