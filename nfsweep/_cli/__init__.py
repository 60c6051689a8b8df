"""The commands, and the steps that the workflow's rules run."""
