"""The product wheel: each item runs every k-th cycle."""
