rule compare:
    """Synchronise a method's angles with the markers'; measure agreement and drift."""
    input:
        unpack(get_plate_files),
        angles="results/{subject}/{trial}/{method}/ik.mot",
        record="results/{subject}/{trial}/{method}/ik.json",
        reference="results/{subject}/{trial}/marker_ik.mot",
        reference_record="results/{subject}/{trial}/marker_ik.json",
    output:
        tables="results/{subject}/{trial}/{method}/compared.npz",
        traces="results/{subject}/{trial}/{method}/compared_traces.npz",
        per_minute="results/{subject}/{trial}/{method}/per_minute.csv",
        drift="results/{subject}/{trial}/{method}/drift.csv",
        sync="results/{subject}/{trial}/{method}/sync.json",
    log:
        "logs/{subject}/{trial}/{method}/compare.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(400, per_raw_mb=4),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        timing=get_timing_flags,
        plates=get_plate_flags,
    shell:
        "jointsense assess {input.angles:q} --reference={input.reference:q} {params.timing:q}"
        " {params.plates:q} -o {output.tables:q} > {log:q} 2>&1"


rule assess:
    """Gather what the report shows of a trial that has no markers."""
    input:
        angles="results/{subject}/{trial}/{method}/ik.mot",
        record="results/{subject}/{trial}/{method}/ik.json",
    output:
        tables="results/{subject}/{trial}/{method}/assessed.npz",
        traces="results/{subject}/{trial}/{method}/assessed_traces.npz",
    log:
        "logs/{subject}/{trial}/{method}/assess.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(400, per_raw_mb=2),
        runtime=minutes(s_per_raw_mb=0.1),
    params:
        bins=as_flags(CONFIG.validation, "bin_s"),
    shell:
        "jointsense assess {input.angles:q} {params.bins:q} -o {output.tables:q} > {log:q} 2>&1"


rule summarise:
    """Write the study's tables, figures and report."""
    input:
        settings=existing(*config_files(OVERRIDES), STUDY.sheet),
        assessments=get_assessments,
    output:
        report="results/report.html",
        finished="results/_finished.txt",
    log:
        "logs/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000 + len(PLANS) * len(METHODS)),
        runtime=growing(2 + len(PLANS) * len(METHODS) / 60),
    params:
        overrides=fixed(OVERRIDES.flags()),
    shell:
        "jointsense summarise {params.overrides:q} > {log:q} 2>&1"
