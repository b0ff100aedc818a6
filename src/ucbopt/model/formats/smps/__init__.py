"""Two-stage problems in SMPS: a core, a .tim and a .sto file. `reader.py` is the way in."""
