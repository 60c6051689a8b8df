"""The Python behind the Snakefile: what it asks for, and the jobs that its rules start."""
