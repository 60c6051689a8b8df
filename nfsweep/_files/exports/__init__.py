"""A stored sweep in the formats of other tools."""
