"""A price list as a problem: how many of each item to order."""
