rule figures:
    """Draw the figures of any sweep."""
    input:
        analysis,
    output:
        in_folder(*FIGURES),
    log:
        "results/{sweep}/logs/figures.log",
    localrule: True
    threads: ONE_CPU
    message:
        "Draw the figures of {wildcards.sweep}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} figures"


rule illustrations:
    """Make the paper's figures and tables that need no sweep."""
    output:
        in_folder(*ILLUSTRATIONS),
    log:
        "results/{sweep}/logs/illustrations.log",
    localrule: True
    threads: ONE_CPU
    params:
        source=code_digest(),
    message:
        "Make the paper's Figures 1 to 4 and Tables 1 and 2"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} illustrations"


rule reproduction:
    """Make the paper's other figures and tables, and compare them with the published ones."""
    input:
        analysis,
    output:
        in_folder(*REPRODUCTION),
    log:
        "results/{sweep}/logs/reproduction.log",
    localrule: True
    threads: ONE_CPU
    message:
        "Make the paper's Figures 5 and 6 and Tables 3 to 6"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} reproduction"


rule page:
    """Gather the tables and figures in one self-contained page."""
    input:
        analysis,
        in_folder(*FIGURES),
        branch(is_paper, then=in_folder(*ILLUSTRATIONS, *REPRODUCTION), otherwise=[]),
    output:
        "results/{sweep}/report.html",
    log:
        "results/{sweep}/logs/page.log",
    localrule: True
    threads: ONE_CPU
    params:
        step=branch(is_paper, then="paper_page", otherwise="sweep_page"),
    message:
        "Write {output}"
    shell:
        "{JOB} {log:q} results/{wildcards.sweep:q} {params.step}"
