"""The cache of finished quantities, and the dataset that is made from it."""
