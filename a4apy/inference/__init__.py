"""Optimising and sampling a likelihood. Knows nothing of fish."""
