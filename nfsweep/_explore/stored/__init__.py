"""The page of a stored sweep, read as its controls move."""
