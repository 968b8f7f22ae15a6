"""The best order of a common cycle whose setups depend on what ran before."""
