"""Trap spaces and attractors."""
