"""The assessment models, and what their fits have in common."""
