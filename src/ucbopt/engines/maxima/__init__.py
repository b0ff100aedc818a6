"""The engine for a cost that is a sum of maxima, as the paper has it."""
