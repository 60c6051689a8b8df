rule regression:
    """Find r_b for every case, from the stored ridges."""
    input:
        stamp,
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
        "{JOB} results/{wildcards.sweep:q} regression >{log:q} 2>&1"


rule alpha:
    """Fit r_b = α·Z·cos θ."""
    input:
        stamp,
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
        "{JOB} results/{wildcards.sweep:q} alpha >{log:q} 2>&1"


rule measures:
    """Average each measure over the trials."""
    input:
        stamp,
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
        "{JOB} results/{wildcards.sweep:q} measures >{log:q} 2>&1"
