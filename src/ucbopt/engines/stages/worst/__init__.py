"""The worst case and the feasibility of a second stage, over all that can happen."""
