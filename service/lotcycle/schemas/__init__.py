"""The pydantic models: the one definition of the interface."""
