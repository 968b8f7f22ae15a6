"""The HTTP service. It translates, and holds no arithmetic."""
