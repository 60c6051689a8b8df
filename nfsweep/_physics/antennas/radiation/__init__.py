"""The mean intensity over the sphere: a module a method, behind one planner."""
