include: "workflow/rules/common.smk"
include: "workflow/rules/sensors.smk"
include: "workflow/rules/markers.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/optional.smk"
include: "workflow/rules/handlers.smk"


# Snakemake takes its default target only from this file.
rule all:
    """Every result of the study, and its report."""
    localrule: True
    input:
        version=VERSION,
        results=get_every_result,
        report=rules.summarise.output,
