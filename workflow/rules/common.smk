"""The study, and the functions that give each job its files and its settings.

Settings reach a shell line as lists of words, which `:q` quotes one by one, and a default gives no
word. Each rule has in `params` only the settings that it uses, so a change reruns nothing else.
"""

import re
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

from jointsense.core.errors import InputError
from jointsense.core.options import FusionOptions
from jointsense.core.package import __version__
from jointsense.core.settings import as_flags, settings_of
from jointsense.model.files import bundled_model
from jointsense.study import layout
from jointsense.study import workflow as support
from jointsense.study.config import config_files, load_study
from jointsense.study.description import Config, MarkerPoseFiles, Method, ValidationSettings
from jointsense.study.plan import TrialPlan

GIVEN = workflow.config_settings
OVERRIDES = support.overrides_from(GIVEN.configfiles, GIVEN.config, GIVEN.replace_workflow_config)
with support.exit_on_bad_input():
    STUDY = load_study(OVERRIDES)
support.prepare_environment()

CONFIG, METHODS = STUDY.config, STUDY.config.methods
MODEL = CONFIG.model or bundled_model()
PLANS = {plan.folder: plan for plan in (TrialPlan(STUDY, trial) for trial in STUDY.trials)}
BY_SCALED_FOLDER = {plan.scaled_folder: plan for plan in PLANS.values()}
ENVIRONMENT = "../../envs/environment.yaml"
VERSION = f"results/_version-{__version__}.txt"
SKELETON = "results/_models/sensors/skeleton.npz"
SIMULATED = "results/_demo/config/config.yaml"
# These hold several times as many samples in a megabyte as text does.
DENSE_SUFFIXES = {".cwa": 5.0, ".h5": 3.0}


# Folders that begin with an underscore are the workflow's own.
wildcard_constraints:
    subject="[^/_][^/]*",
    trial="[^/_][^/]*",
    method="[^/]+",
    name="[^/]+",


def one_of(names):
    """Return the pattern for a wildcard that takes only these names."""
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


def plan_of(wildcards):
    if "trial" in wildcards.keys():
        plans, folder = PLANS, f"results/{wildcards.subject}/{wildcards.trial}"
    else:
        plans, folder = BY_SCALED_FOLDER, f"results/{wildcards.subject}/_scaled/{wildcards.name}"
    if folder not in plans:
        raise InputError(f"{folder}: the study has no such folder. Check the name.")
    return plans[folder]


# The user's files


def existing(*paths):
    """Return the user's files as inputs. One that is missing is left for its job to report."""
    given = [path for path in paths if path is not None]
    if any(layout.SIMULATED in path.parents for path in given):
        return [SIMULATED, *existing(*(p for p in given if layout.SIMULATED not in p.parents))]
    return [support.as_input(path) for path in given if path.is_file()]


def as_word(path):
    """Return a path that no command would take for a flag."""
    return re.sub("^-", "./-", path.as_posix())


@cache
def sensor_paths(plan, recording="sensors"):
    files = getattr(plan.trial, recording)
    if layout.SIMULATED not in files.source.parents:
        with suppress(InputError, OSError):
            return *files.paths(), files.mapping
    return files.source, files.mapping


def get_model_files(wildcards):
    return existing(MODEL, CONFIG.markers.marker_set if wildcards.name == "markers" else None)


def get_sensor_files(wildcards):
    return existing(*sensor_paths(plan_of(wildcards)))


def get_static_sensor_files(wildcards):
    return existing(*sensor_paths(plan_of(wildcards), "imu_static"))


def get_marker_file(wildcards):
    return existing(plan_of(wildcards).trial.markers)


def get_static_trial(wildcards):
    """Return the static trial's file, or else the trial's own markers, which have been read."""
    plan = plan_of(wildcards)
    is_own = plan.trial.static in (None, plan.trial.markers)
    return Path(plan.folder, "markers.npz") if is_own else plan.trial.static


def get_static_file(wildcards):
    static = get_static_trial(wildcards)
    return static.as_posix() if static.suffix == ".npz" else existing(static)


# Other jobs' files


def get_fused(wildcards):
    return f"{plan_of(wildcards).folder}/{STUDY.calibrated_by[wildcards.method]}/fused.npz"


def get_shared_calibration(wildcards):
    folder = f"{plan_of(wildcards).folder}/{STUDY.calibrated_by[wildcards.method]}"
    return {
        "model": f"{folder}/calibrated.osim",
        "side_file": f"{folder}/calibrated.osim.npz",
        "orientations": f"{folder}/orientations.sto",
    }


def get_scaled(wildcards):
    model = f"{plan_of(wildcards).scaled_folder}/scaled.osim"
    return {"scaled": model, "scaled_side_file": f"{model}.npz"}


def get_static_recording(wildcards):
    plan = plan_of(wildcards)
    return {"static": f"{plan.folder}/static.npz"} if plan.trial.imu_static else {}


def get_pose_files(wildcards):
    """Return the marker angles that a method takes its standing pose from, if it does."""
    plan = plan_of(wildcards)
    if METHODS[wildcards.method].pose != "markers" or plan.scaled_folder is None:
        return {}
    reference = {"reference": f"{plan.folder}/marker_ik.mot"} if plan.trial.markers else {}
    return reference | get_scaled(wildcards)


def get_plate_files(wildcards):
    """Return what plates are compared with: a fusion's orientations or, for `pca`, the bones."""
    joint = METHODS[wildcards.method].joint
    if not CONFIG.plates or joint not in (None, "pca"):
        return {}
    markers = {"markers": f"{plan_of(wildcards).folder}/markers.npz"}
    return markers | (get_scaled(wildcards) if joint else {"orientations": get_fused(wildcards)})


def lengths_model_of(wildcards):
    return Path(get_scaled(wildcards)["scaled"]) if plan_of(wildcards).scaled_folder else MODEL


def get_lengths_model(wildcards):
    return get_scaled(wildcards)["scaled"] if plan_of(wildcards).scaled_folder else existing(MODEL)


def get_assessments(wildcards):
    """Return the last results of every method. The report finds the others from these."""
    steps = [step for plan in PLANS.values() for step in plan.marker_steps[-1:]]
    for plan, name in product(PLANS.values(), METHODS):
        steps += [plan.assessment_step(name), *plan.optional_steps(name)]
    return [step.outputs[0] for step in dict.fromkeys(steps)]


def get_every_result(wildcards):
    """Return every output, so that one that was deleted is made again."""
    steps = dict.fromkeys(step for plan in PLANS.values() for step in plan.steps())
    return [file for step in steps for file in step.outputs]


# Settings, as the words of a command line


def flags(kind, **values):
    return [word for name, value in values.items() for word in settings_of(kind)[name].words(value)]


def trial_flags(*names):
    """Return a function that gives settings which a row of the trial sheet may override."""
    return lambda wildcards: flags(Config, **{n: getattr(plan_of(wildcards).trial, n) for n in names})


def method_flags(*names):
    return lambda wildcards: as_flags(METHODS[wildcards.method], *names)


def fixed(words):
    """Keep Snakemake from looking for wildcards in a user's text, which may hold braces."""
    return lambda wildcards: words


def get_model_words(wildcards):
    marker_set = as_flags(CONFIG.markers, "marker_set") if wildcards.name == "markers" else []
    return [as_word(CONFIG.model), *marker_set] if CONFIG.model else marker_set


def get_sensor_flags(wildcards):
    files = plan_of(wildcards).trial.sensors
    return flags(Config, sensors=files.sensors, mapping=files.mapping)


def get_weight_flags(wildcards):
    return flags(Method, weights=plan_of(wildcards).weights(wildcards.method))


def get_screening_flags(wildcards):
    method = METHODS[wildcards.method]
    rules = [] if method.screening == "none" else as_flags(CONFIG.screening)
    return [*as_flags(method, "screening"), *rules]


def get_static_flags(wildcards):
    return [f"--static={path}" for path in get_static_recording(wildcards).values()]


def get_pose_flags(wildcards):
    if name := plan_of(wildcards).trial.named_pose(METHODS[wildcards.method]):
        return [f"--pose={name}"]
    if METHODS[wildcards.method].pose != "markers":
        return []
    files = get_pose_files(wildcards)
    lag_s = plan_of(wildcards).trial.lag_s if "reference" in files else None
    return as_flags(MarkerPoseFiles(not files, files.get("reference"), files.get("scaled"), lag_s))


def get_timing_flags(wildcards):
    others = as_flags(CONFIG.validation, "bin_s", "max_lag_s")
    return [*others, *flags(ValidationSettings, lag_s=plan_of(wildcards).trial.lag_s)]


def get_plate_flags(wildcards):
    files = get_plate_files(wildcards)
    named = [f"--{name}={path}" for name, path in files.items() if name != "scaled_side_file"]
    return [*named, *as_flags(CONFIG, "plates")] if files else []


# Requests to a cluster, which follow the size of the raw files behind a job


@cache
def size_mb(*paths):
    files = [path for path in paths if path is not None and path.is_file()]
    return sum(p.stat().st_size * DENSE_SUFFIXES.get(p.suffix.lower(), 1) for p in files) / 1e6


def raw_size_mb(wildcards):
    plan = plan_of(wildcards)
    if "trial" in wildcards.keys():
        return size_mb(*sensor_paths(plan), plan.trial.markers)
    return size_mb(plan.trial.static or plan.trial.markers)


def memory(base_mb, per_raw_mb):
    """Return a function that asks for more at each attempt."""
    return lambda wildcards, attempt: attempt * round(base_mb + per_raw_mb * raw_size_mb(wildcards))


def minutes(s_per_raw_mb):
    """As `memory`. Two minutes cover a cold file system and the first compiling of the kernels."""
    return lambda wildcards, attempt: attempt * round(2 + s_per_raw_mb * raw_size_mb(wildcards) / 60)


def growing(amount):
    return lambda wildcards, attempt: attempt * round(amount)
