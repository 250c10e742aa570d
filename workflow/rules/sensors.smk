rule note_version:
    """Begin every chain of jobs, so that a new version of jointsense redoes them all."""
    output:
        version=VERSION,
    log:
        "logs/_version.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(100),
        runtime=growing(2),
    shell:
        "jointsense --version > {output.version:q} 2> {log:q}"


rule read_model:
    """Read the OpenSim model into arrays, so that later jobs need not start OpenSim."""
    input:
        version=VERSION,
        model=get_model_files,
    output:
        skeleton="results/_models/{name}/skeleton.npz",
    log:
        "logs/_models/{name}/read_model.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(600),
        runtime=growing(2),
    params:
        model=get_model_words,
    shell:
        "jointsense read model {params.model:q} -o {output.skeleton:q} > {log:q} 2>&1"


rule read_sensors:
    """Put a trial's sensor files on one time base, and check their signals."""
    input:
        version=VERSION,
        files=get_sensor_files,
    output:
        recording="results/{subject}/{trial}/recording.npz",
        record="results/{subject}/{trial}/recording.json",
    log:
        "logs/{subject}/{trial}/read_sensors.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(400, per_raw_mb=2),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        source=lambda wildcards: as_word(plan_of(wildcards).trial.sensors.source),
        sensors=get_sensor_flags,
        reading=lambda wildcards: as_flags(plan_of(wildcards).trial.sensors.reading),
    shell:
        "jointsense read sensors {params.source:q} {params.sensors:q} {params.reading:q}"
        " -o {output.recording:q} > {log:q} 2>&1"


use rule read_sensors as read_static with:
    input:
        version=VERSION,
        files=get_static_sensor_files,
    output:
        recording="results/{subject}/{trial}/static.npz",
        record="results/{subject}/{trial}/static.json",
    log:
        "logs/{subject}/{trial}/read_static.log",
    params:
        source=lambda wildcards: as_word(plan_of(wildcards).trial.imu_static.source),
        sensors=lambda wildcards: flags(Config, sensors=plan_of(wildcards).trial.imu_static.sensors),
        reading=lambda wildcards: as_flags(plan_of(wildcards).trial.imu_static.reading),


rule calibrate:
    """Fuse the signals into orientations, and place the sensors on the model."""
    input:
        unpack(get_pose_files),
        unpack(get_static_recording),
        recording="results/{subject}/{trial}/recording.npz",
        model=SKELETON,
    output:
        model="results/{subject}/{trial}/{method}/calibrated.osim",
        side_file="results/{subject}/{trial}/{method}/calibrated.osim.npz",
        orientations="results/{subject}/{trial}/{method}/orientations.sto",
        fused="results/{subject}/{trial}/{method}/fused.npz",
    log:
        "logs/{subject}/{trial}/{method}/calibrate.log",
    wildcard_constraints:
        method=one_of(name for name, first in STUDY.calibrated_by.items() if name == first),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(800, per_raw_mb=3),
        runtime=minutes(s_per_raw_mb=0.6),
    params:
        fusion=method_flags("fusion", *settings_of(FusionOptions)),
        calibration=lambda wildcards: METHODS[wildcards.method].calibration,
        standing=trial_flags("window", "heading_axis"),
        pose=get_pose_flags,
        static=get_static_flags,
    shell:
        "jointsense calibrate {input.recording:q} --model {input.model:q} {params.fusion:q}"
        " --calibration={params.calibration} {params.standing:q} {params.pose:q}"
        " {params.static:q} --fused={output.fused:q} --corrected={output.orientations:q}"
        " -o {output.model:q} > {log:q} 2>&1"


rule copy_calibration:
    """Take the calibration of an earlier method that differs only in how it tracks."""
    input:
        unpack(get_shared_calibration),
    output:
        model="results/{subject}/{trial}/{method}/calibrated.osim",
        side_file="results/{subject}/{trial}/{method}/calibrated.osim.npz",
        orientations="results/{subject}/{trial}/{method}/orientations.sto",
    log:
        "logs/{subject}/{trial}/{method}/copy_calibration.log",
    wildcard_constraints:
        method=one_of(name for name, first in STUDY.calibrated_by.items() if name != first),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(200),
        runtime=growing(2),
    params:
        folder=subpath(output.model, parent=True),
    shell:
        "jointsense copy {input:q} -o {params.folder:q} > {log:q} 2>&1"


rule ik:
    """Screen the sensors, solve for joint angles, and rate their quality."""
    input:
        model="results/{subject}/{trial}/{method}/calibrated.osim",
        side_file="results/{subject}/{trial}/{method}/calibrated.osim.npz",
        orientations="results/{subject}/{trial}/{method}/orientations.sto",
    output:
        angles="results/{subject}/{trial}/{method}/ik.mot",
        errors="results/{subject}/{trial}/{method}/ik_orientationErrors.sto",
        record="results/{subject}/{trial}/{method}/ik.json",
        quality="results/{subject}/{trial}/{method}/quality.csv",
    log:
        "logs/{subject}/{trial}/{method}/ik.log",
    wildcard_constraints:
        method=one_of(name for name, method in METHODS.items() if not method.joint),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, per_raw_mb=2),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        weights=get_weight_flags,
        screening=get_screening_flags,
        backend=method_flags("backend"),
    shell:
        "jointsense ik {input.model:q} {input.orientations:q} {params.weights:q}"
        " {params.screening:q} {params.backend:q} -o {output.angles:q} > {log:q} 2>&1"


rule two_sensors:
    """Find each leg joint's angles from the two sensors beside it."""
    input:
        unpack(get_pose_files),
        recording="results/{subject}/{trial}/recording.npz",
        model=SKELETON,
    output:
        angles="results/{subject}/{trial}/{method}/ik.mot",
        record="results/{subject}/{trial}/{method}/ik.json",
    log:
        "logs/{subject}/{trial}/{method}/two_sensors.log",
    wildcard_constraints:
        method=one_of(name for name, method in METHODS.items() if method.joint),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(600, per_raw_mb=4),
        runtime=minutes(s_per_raw_mb=0.2),
    params:
        method=method_flags("joint", "fusion"),
        standing=trial_flags("window"),
        pose=get_pose_flags,
    shell:
        "jointsense two-sensors {input.recording:q} --model {input.model:q} {params.method:q}"
        " {params.standing:q} {params.pose:q} -o {output.angles:q} > {log:q} 2>&1"
