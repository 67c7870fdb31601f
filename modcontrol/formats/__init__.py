"""Readers, and adapters for the objects of other tools."""
