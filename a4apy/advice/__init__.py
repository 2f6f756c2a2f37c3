"""From a fit to catch advice."""
