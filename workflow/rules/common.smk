from nfsweep._cli.rules.driver import STUDIES, Driver
from nfsweep._findings.outputs import OUTPUTS
from nfsweep._paper.outputs import ILLUSTRATIONS, REPRODUCTION
from nfsweep._sweep.versions import code_digest

runs = Driver(workflow, config)
JOB = runs.command
FIGURES = runs.figures
ONE_CPU = runs.claim(1)


wildcard_constraints:
    sweep=f"{STUDIES}/[^/]+|(?!findings/)[^/]+",
    plan="[0-9a-z]+",
    cases="[0-9-]+",


def in_folder(*names):
    return [f"results/{{sweep}}/{name}" for name in names]


def memory_mb(wildcards, threads, attempt):
    return runs.batch(wildcards).memory_mb(runs.workers(threads), attempt)


def minutes(wildcards, threads, attempt):
    return runs.batch(wildcards).minutes(runs.workers(threads), attempt)


def analysis(wildcards):
    """The store, and the tables that the report reads."""
    run = runs[wildcards.sweep]
    names = ["fields.zarr", *["regression.csv", "alpha.csv"] * run.sweep.regresses]
    return [f"results/{wildcards.sweep}/{name}" for name in names]


def is_paper(wildcards):
    return runs[wildcards.sweep].sweep.config.report == "paper"


def results(wildcards):
    """Every output by name: Snakemake remakes a lost file only if a target asks for it."""
    run = runs.main
    names = ["fields.zarr", "run.json", "report.html", *FIGURES]
    names += [f"{table}.csv" for table in run.tables]
    if run.sweep.config.report == "paper":
        names += [*ILLUSTRATIONS, *REPRODUCTION]
    return [f"{run.folder.path.as_posix()}/{name}" for name in names]
