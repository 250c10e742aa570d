rule read_markers:
    """Read a trial's markers, and turn them into the model's ground frame."""
    input:
        file=get_marker_file,
        model=f"results/_models/{STUDY.marker_model}/skeleton.npz",
    output:
        markers="results/{subject}/{trial}/markers.npz",
        record="results/{subject}/{trial}/markers.json",
    log:
        "logs/{subject}/{trial}/read_markers.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(400, per_raw_mb=10),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        source=lambda wildcards: as_word(plan_of(wildcards).trial.markers),
        up_axis=as_flags(CONFIG.markers, "up_axis"),
    shell:
        "jointsense read markers {params.source:q} --model {input.model:q} {params.up_axis:q}"
        " -o {output.markers:q} > {log:q} 2>&1"


rule scale:
    """Scale the model to a subject's static trial, and place its markers."""
    input:
        version=VERSION,
        static=get_static_file,
        model=existing(MODEL, CONFIG.markers.marker_set, CONFIG.markers.scale_setup),
    output:
        model="results/{subject}/_scaled/{name}/scaled.osim",
        side_file="results/{subject}/_scaled/{name}/scaled.osim.npz",
        record="results/{subject}/_scaled/{name}/scaled.json",
    log:
        "logs/{subject}/_scaled/{name}/scale.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, per_raw_mb=10),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        static=lambda wildcards: as_word(get_static_trial(wildcards)),
        model=fixed(as_flags(CONFIG, "model", "plates")),
        markers=fixed(as_flags(CONFIG.markers, "marker_set", "scale_setup", "backend")),
        standing=as_flags(CONFIG.markers, "static_window", "up_axis"),
    shell:
        "jointsense scale {params.static:q} {params.model:q} {params.markers:q}"
        " {params.standing:q} --record={output.record:q} -o {output.model:q} > {log:q} 2>&1"


rule marker_ik:
    """Solve for the reference angles."""
    input:
        unpack(get_scaled),
        markers="results/{subject}/{trial}/markers.npz",
        tasks=existing(CONFIG.markers.ik_setup),
    output:
        angles="results/{subject}/{trial}/marker_ik.mot",
        side_file="results/{subject}/{trial}/marker_ik.mot.npz",
        record="results/{subject}/{trial}/marker_ik.json",
    log:
        "logs/{subject}/{trial}/marker_ik.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, per_raw_mb=5),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        weights=fixed(as_flags(CONFIG.markers, "ik_setup", "weights")),
        backend=as_flags(CONFIG.markers, "backend"),
    shell:
        "jointsense marker-ik {input.scaled:q} {input.markers:q} {params.weights:q}"
        " {params.backend:q} -o {output.angles:q} > {log:q} 2>&1"
