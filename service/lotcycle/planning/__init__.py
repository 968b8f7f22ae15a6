"""The use cases: a request model in, a reply model out."""
