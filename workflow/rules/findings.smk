rule findings:
    """Study what the paper's result means, from the sweeps in config/findings."""
    input:
        expand(in_folder("fields.zarr", "regression.csv", "alpha.csv"), sweep=runs.studies),
    output:
        [f"results/findings/{name}" for name in OUTPUTS],
    log:
        "results/findings/logs/findings.log",
    localrule: True
    threads: ONE_CPU
    message:
        "Write the findings"
    shell:
        "{JOB} {log:q} results/findings findings"
