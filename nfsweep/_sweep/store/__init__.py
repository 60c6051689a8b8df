"""A sweep's folder, and the dataset that is made there from the cache."""
