"""The exact search for all minimal controls."""
