"""The only code that talks to clingo and to the BDDs of AEON."""
