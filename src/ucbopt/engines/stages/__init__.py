"""The engine for a cost that is kept as a two-stage LP."""
