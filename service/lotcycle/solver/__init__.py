"""The mathematics, on numpy arrays whose last axis is the item."""
