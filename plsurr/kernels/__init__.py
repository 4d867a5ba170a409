"""Compiled inner loops: arrays in, arrays out, the GIL released."""
