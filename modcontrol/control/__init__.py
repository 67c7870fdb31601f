"""Verifying, finding and composing controls."""
