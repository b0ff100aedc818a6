"""The columns that go with a history's quantities: what is known ahead, and sell-outs."""
