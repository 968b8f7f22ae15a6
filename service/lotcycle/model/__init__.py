"""The plant, its costs and constraints, and the evaluation of a policy."""
