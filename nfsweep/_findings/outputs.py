"""The files of the findings. The workflow reads this, so it imports nothing heavy."""

from nfsweep._report.outputs import figure_files

STUDIES = ("alpha", "offset", "models", "signs", "settling", "prediction")
OUTPUTS = (*(f"{study}.csv" for study in STUDIES), *figure_files(*STUDIES), "report.html")
