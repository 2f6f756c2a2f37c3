"""What is done with a fit to judge it: diagnostics, selection, averaging and sampling."""
