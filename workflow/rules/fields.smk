rule batch:
    """Compute the missing cases of a batch on Dask workers, or in processes for users' code.

    The cases go to the cache, and are no output: Snakemake deletes outputs before a rerun.
    """
    output:
        touch("results/{sweep}/work/batches/{plan}/{cases}.done"),
    log:
        "results/{sweep}/logs/batch-{plan}-{cases}.log",
    priority: 1
    threads: lambda wildcards, attempt: runs.claim(runs.batch(wildcards).threads(attempt))
    resources:
        mem_mb=memory_mb,
        runtime=minutes,
        workers=lambda wildcards, threads: runs.workers(threads),
    message:
        "Compute the batch {wildcards.cases} of {wildcards.sweep}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} batch --plan {wildcards.plan}"
        " --cases {wildcards.cases} --threads {resources.workers}"


rule assemble:
    """Link the cached cases into one dataset."""
    input:
        lambda wildcards: runs.before_assembly(wildcards.sweep),
    output:
        directory("results/{sweep}/fields.zarr"),
        "results/{sweep}/run.json",
    log:
        "results/{sweep}/logs/assemble.log",
    localrule: True
    threads: ONE_CPU
    params:
        plan=lambda wildcards: runs[wildcards.sweep].plan,
    message:
        "Assemble {output[0]}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} assemble --plan {params.plan}"
