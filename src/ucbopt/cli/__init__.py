"""The `ucbopt` command."""
