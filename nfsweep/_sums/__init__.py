"""The engine: sums over the elements, by the cheapest method that keeps the tolerance."""
