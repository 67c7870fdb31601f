"""Rules, networks, interventions, targets and errors."""
