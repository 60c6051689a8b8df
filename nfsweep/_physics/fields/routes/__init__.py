"""The planner: from a grid to the cheapest method that keeps the tolerance.

No choice depends on the weights, their number or the threads.
"""
