"""Gadget's length distributions."""

from a4apy.io.gadget.reading import read_gadget, recognises

__all__ = ["read_gadget", "recognises"]
