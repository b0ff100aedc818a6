"""Cuts that many weightings share, and gaps from them by limits on the cost's slopes."""
