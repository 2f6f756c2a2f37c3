"""The parts of `a4apy run`."""
