"""Replaying a history period by period, for `plan` and `backtest`."""
