rule lengths:
    """Find the muscle-tendon lengths and velocities, where the config asks for them."""
    input:
        model=get_lengths_model,
        angles="results/{subject}/{trial}/{method}/ik.mot",
    output:
        lengths="results/{subject}/{trial}/{method}/lengths.sto",
        velocities="results/{subject}/{trial}/{method}/lengths_velocities.sto",
    log:
        "logs/{subject}/{trial}/{method}/lengths.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800, per_raw_mb=4),
        runtime=minutes(s_per_raw_mb=2),
    params:
        model=lambda wildcards: as_word(lengths_model_of(wildcards)),
    shell:
        "jointsense lengths {params.model:q} {input.angles:q} -o {output.lengths:q}"
        " > {log:q} 2>&1"


rule simulate:
    """Write the demo's recordings, where the trial sheet names them."""
    output:
        config=SIMULATED,
        sheet="results/_demo/config/trials.tsv",
    log:
        "logs/_demo/simulate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(2),
    params:
        folder=subpath(output.config, ancestor=2),
    shell:
        "jointsense demo {params.folder:q} --no-run > {log:q} 2>&1"
