"""The files that a working group hands in: TAF's tables, the Stock Assessment Graphs XML, and an FLStock's tables."""
