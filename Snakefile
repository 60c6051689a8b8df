# Sweep near-field beam patterns: the paper, or the sweep that `--configfile` names.

from snakemake.utils import min_version

min_version("9.1.1")


include: "workflow/rules/common.smk"
include: "workflow/rules/fields.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/findings.smk"


rule all:
    default_target: True
    input:
        results,
    localrule: True
    message:
        "Check that every result is there"


onstart:
    runs.start()


onsuccess:
    runs.succeed()


onerror:
    runs.finish()
