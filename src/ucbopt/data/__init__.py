"""Reads samples from files as people save them, and refuses what it would have to guess."""
