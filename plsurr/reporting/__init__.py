"""Sentences, tables and reprs. Nothing here decides anything, and it imports no other layer, so all may use it."""
