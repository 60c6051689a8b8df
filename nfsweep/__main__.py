"""`python -m nfsweep`, for an environment whose `bin` is not on PATH."""

from nfsweep._cli.main import main

main()
