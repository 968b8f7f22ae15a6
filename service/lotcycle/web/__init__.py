"""The planner's page and the self-contained report."""
