"""The exact optimum when every item runs once a cycle."""
