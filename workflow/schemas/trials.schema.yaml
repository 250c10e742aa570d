# Written by `make tables` from src/jointsense/study/description.py.
$schema: https://json-schema.org/draft/2020-12/schema
description: One row of a study's config/trials.tsv.
type: object
additionalProperties: false
required:
- subject
- trial
- imu
properties:
  subject:
    description: The subject's name. It is text, so `01` stays `01`.
    type: string
    maxLength: 60
  trial:
    description: The trial's name. A subject's trials must differ by more than the
      case of their letters.
    type: string
    maxLength: 60
  imu:
    description: 'The sensors'' files: a folder, a file, or a folder and the start
      of the files'' names, as in `imu/walk_01*`.'
    type: string
    format: path
  condition:
    description: The report pools the trials that have the same condition.
    type: string
  markers:
    description: A C3D, TRC or Nexus CSV file. A trial with none gets angles and quality
      flags, but no comparison.
    type: string
    format: path
  static:
    description: The static trial on which the model is scaled.
    type: string
    format: path
  mapping:
    description: 'This trial''s mapping file. It names all the trial''s sensors: the
      config''s `mapping` and `sensors` do not apply to the trial.'
    type: string
    format: path
  rate_hz:
    description: In place of the config's `reading.rate_hz`.
    type: number
    exclusiveMinimum: 0
  window_start_s:
    description: In place of the start of the config's `window`.
    type: number
  window_end_s:
    description: In place of its end. Give both or neither.
    type: number
  heading_axis:
    description: In place of the config's `heading_axis`.
    type: string
    enum:
    - x
    - y
    - z
    - -x
    - -y
    - -z
    - none
  lag_s:
    description: In place of the config's `validation.lag_s`.
    type: number
  notes:
    description: Your own notes. They are not read.
    type: string
  imu_static:
    description: Another recording of the same sensors, worn the same way, in which
      the subject holds the pose. It is written as `imu` is.
    type: string
    format: path
  pose:
    description: The pose that is held in this trial, in place of each method's own,
      unless that is `markers`. The two-sensor methods use neither this nor `imu_static`.
    type: string
    enum:
    - standing
    - t-pose
    - sitting
dependentRequired:
  window_start_s:
  - window_end_s
  window_end_s:
  - window_start_s
