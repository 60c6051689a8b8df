"""A module for each way to sum. `planner.METHODS` lists them."""
