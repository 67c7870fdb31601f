"""Results as pictures and as JSON."""
