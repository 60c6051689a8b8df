rule regression:
    """Find r_b for every case, from the stored ridges."""
    input:
        "results/{sweep}/fields.zarr",
    output:
        "results/{sweep}/regression.csv",
    log:
        "results/{sweep}/logs/regression.log",
    localrule: True
    threads: ONE_CPU
    message:
        "Write {output}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} regression"


rule alpha:
    """Fit r_b = α·Z·cos θ."""
    input:
        "results/{sweep}/regression.csv",
    output:
        "results/{sweep}/alpha.csv",
    log:
        "results/{sweep}/logs/alpha.log",
    localrule: True
    threads: ONE_CPU
    message:
        "Write {output}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} alpha"


rule measures:
    """Average each measure over the trials."""
    input:
        "results/{sweep}/fields.zarr",
    output:
        "results/{sweep}/measures.csv",
    log:
        "results/{sweep}/logs/measures.log",
    localrule: True
    threads: ONE_CPU
    message:
        "Write {output}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} measures"
