"""The lotcycle command. It translates, and holds no arithmetic."""
