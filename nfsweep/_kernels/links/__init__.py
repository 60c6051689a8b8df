"""The compiled loops of channels, beam training and location."""
