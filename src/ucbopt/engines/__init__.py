"""All that can be done with a compiled cost, behind the one interface in `interface.py`."""
