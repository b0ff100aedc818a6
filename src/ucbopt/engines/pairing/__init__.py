"""How much better than a given decision any other can be, by limits on the cost's slopes."""
