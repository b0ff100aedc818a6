"""Problem files in YAML, and mappings that are laid out like one. `reader.py` is the way in."""
