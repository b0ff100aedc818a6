"""The record of the plans that were issued, on which promises are counted."""
