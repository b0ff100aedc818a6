"""The one solver for second stages: shared bases for small parts, and HiGHS for the rest."""
