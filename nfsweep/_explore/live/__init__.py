"""The page of one beam, computed as its controls move."""
