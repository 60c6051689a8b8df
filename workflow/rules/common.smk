from nfsweep._cli.driver import STUDIES, Driver
from nfsweep._findings.outputs import OUTPUTS
from nfsweep._paper.outputs import ILLUSTRATIONS, REPRODUCTION
from nfsweep._report.outputs import FIGURES

runs = Driver(workflow, config)
JOB = runs.command
ONE_CPU = runs.claim(1)


wildcard_constraints:
    sweep=f"{STUDIES}/[^/]+|(?!findings/)[^/]+",
    plan="[0-9a-f-]+",
    cases="[0-9-]+",
    version="[0-9a-f]+",


def in_folder(*names):
    return [f"results/{{sweep}}/{name}" for name in names]


def batch(wildcards):
    return runs[wildcards.sweep].batches[wildcards.cases]


def memory_mb(wildcards, threads, attempt):
    return batch(wildcards).memory_mb(runs.workers(threads), attempt)


def minutes(wildcards, threads, attempt):
    return batch(wildcards).minutes(runs.workers(threads), attempt)


def stamp(wildcards):
    return runs[wildcards.sweep].stamp


def is_paper(wildcards):
    return runs[wildcards.sweep].sweep.config.report == "paper"


def results(wildcards):
    """Every output by name: Snakemake remakes a lost file only if a target asks for it."""
    run = runs.main
    names = ["fields.zarr", "run.json", "regression.csv", "alpha.csv", "report.html", *FIGURES]
    if run.sweep.config.report == "paper":
        names += [*ILLUSTRATIONS, *REPRODUCTION]
    return [run.stamp, *(f"{run.folder.path}/{name}" for name in names)]
