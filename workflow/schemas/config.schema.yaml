# Written by `make tables` from src/jointsense/study/description.py.
$schema: https://json-schema.org/draft/2020-12/schema
description: A study's config/config.yaml.
type: object
additionalProperties: false
required:
- format_version
properties:
  format_version:
    description: The version of this file's layout, which is 1. A later release of
      jointsense reads every earlier layout.
    type: integer
    minimum: 1
  title:
    description: The report's heading.
    type:
    - string
    - number
  simulated:
    description: Labels the report as simulated data.
    type: boolean
  model:
    description: An OpenSim model (.osim).
    type: string
    format: path
  sensors:
    description: 'The ID of the sensor on each body: its serial, its label, or the
      end of its file''s name.'
    type: object
    additionalProperties:
      type:
      - string
      - integer
  mapping:
    description: OpenSense's sensor mapping file. Sensors that are named directly
      win over it.
    type: string
    format: path
  reading:
    description: What the sensor files leave unsaid, or say wrongly.
    type: object
    additionalProperties: false
    properties:
      rate_hz:
        description: The sample rate of files that state none. Files with a clock
          or a stated rate are resampled to it.
        type: number
        minimum: 1
        maximum: 10000.0
      acc_unit:
        description: 'The unit that the acceleration is really in: `m/s2`, `g`, `mg`
          or, for raw counts, a multiple of one, such as `0.061 mg`.'
        type: string
      gyr_unit:
        description: 'The unit of the angular rate: `rad/s`, `deg/s` or a multiple,
          such as `4.375 mdeg/s`.'
        type: string
      time_unit:
        description: 'The unit of the time column: `s`, `ms`, `us` or `ns`.'
        type: string
      acc_gravity:
        description: Whether gravity is in the acceleration. If it was removed, it
          is put back from the file's orientation.
        type: string
        enum:
        - included
        - removed
      quat_order:
        description: The order of a quaternion's parts in the file.
        type: string
        enum:
        - wxyz
        - xyzw
      quat_conjugate:
        description: The file's orientation turns earth vectors into sensor vectors,
          not the reverse.
        type: boolean
      up_axis:
        description: The axis of the orientation's earth frame that points up.
        type: string
        enum:
        - x
        - y
        - z
        - -x
        - -y
        - -z
      columns:
        description: 'For a table whose header is not understood: the column, by name
          or by number from 1, of `time`, `counter` and `acc_x` to `quat_z`, or the
          columns of a whole signal, such as `2,3,4` for `acc`.'
        type: object
        additionalProperties:
          type:
          - string
          - integer
      max_gap_s:
        description: Gaps up to this long, in s, are filled. Longer ones are flagged
          as missing.
        type: number
        minimum: 0
      align:
        description: Line the sensors up by their time stamps or counters, or by their
          first rows.
        type: string
        enum:
        - clock
        - start
      skip_physics:
        description: Give a warning, not an error, where physics contradicts a unit
          or a frame.
        type: boolean
      trust_up_axis:
        description: Z is known to be up, in files that hold only orientations. Without
          this, no angle counts as good unless a walk bears that out. Any other `up_axis`
          is trusted as it is.
        type: boolean
  window:
    description: When the subject holds the pose, from T0 to T1 in s on the sensors'
      clock. With a static recording, these times are in that.
    type: array
    items:
      type: number
    minItems: 2
    maxItems: 2
  heading_axis:
    description: The axis of the pelvis's sensor that points forward.
    type: string
    enum:
    - x
    - y
    - z
    - -x
    - -y
    - -z
    - none
  methods:
    description: The methods to run on each trial, by name. The first leads the report.
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        madgwick_beta:
          description: The gain of Madgwick's filter, in rad/s.
          type: number
          minimum: 0
        mahony_kp:
          description: The proportional gain of Mahony's filter, in 1/s.
          type: number
          minimum: 0
        mahony_ki:
          description: The integral gain of Mahony's filter, in 1/s².
          type: number
          minimum: 0
        foot_magnetometer_interval_s:
          description: Madgwick's and Mahony's filters use a foot's magnetometer only
            once in this time, since floors disturb the field. 0 uses every sample.
          type: number
          minimum: 0
        use_magnetometer:
          description: Whether the magnetometers are used at all.
          type: boolean
        fusion:
          description: How each sensor's signals become an orientation. `auto` takes
            the best method for the signals at hand.
          type: string
          enum:
          - auto
          - vendor
          - madgwick
          - mahony
          - vqf
          - linked
        weights:
          description: How closely the model follows each sensor. Give weights by
            body (the others get 1), or `distal` to weigh the shanks and feet down.
          type:
          - string
          - object
          additionalProperties:
            type: number
            minimum: 0
          if:
            type: string
          then:
            enum:
            - equal
            - distal
            title: set of weights
        pose:
          description: The pose that the subject holds for the calibration. `neutral`
            is standing, unless the motion shows otherwise. `markers` measures it
            from the trial's markers or, where they do not show the subject standing,
            from the static trial. A trial with neither gets `neutral` and a warning.
          type: string
          enum:
          - neutral
          - markers
          - standing
          - t-pose
          - sitting
        calibration:
          description: 'How the sensors are placed on the model: by the standing pose
            alone, or corrected by the trial''s motion. `auto` is `standing` after
            `vendor`, `madgwick` or `mahony`, and otherwise `motion`.'
          type: string
          enum:
          - auto
          - standing
          - motion
        screening:
          description: 'What is done about a bad sensor: `continuous` weighs it down
            while it is bad, and `paper` excludes it by the two rules of Al Borno
            et al. 2022. `auto` is `paper` after `vendor`, `madgwick` or `mahony`,
            and otherwise `continuous`.'
          type: string
          enum:
          - auto
          - continuous
          - paper
          - none
        backend:
          description: 'The solver: jointsense''s own, or OpenSim''s.'
          type: string
          enum:
          - native
          - opensim
        joint:
          description: A method that needs only the two sensors beside each joint,
            in place of the model. With it, only `fusion` and `pose` may be given.
          type: string
          enum:
          - seel
          - seel-6d
          - pca
          - yi
          - gyro
          - complementary
          - ekf
          title: two-sensor method
  method_sets:
    description: '`[paper]` adds the six methods of Al Borno et al. 2022.'
    type: array
    items:
      type: string
      enum:
      - paper
  screening:
    description: The thresholds for excluding a sensor.
    type: object
    additionalProperties: false
    properties:
      max_difference_deg:
        description: Rule 1 excludes a sensor whose θ ever passes this.
        type: number
        exclusiveMinimum: 0
      max_range_deg:
        description: Rule 2 excludes a sensor whose range of θ within a bin, averaged
          over the bins, passes this.
        type: number
        exclusiveMinimum: 0
      duration_s:
        description: How much of the trial the two rules look at, in s.
        type: number
        exclusiveMinimum: 0
      bin_s:
        description: The length of rule 2's bins, in s.
        type: number
        exclusiveMinimum: 0
  markers:
    description: How the reference angles are made from markers.
    type: object
    additionalProperties: false
    properties:
      marker_set:
        description: An OpenSim marker set to add to the model.
        type: string
        format: path
      scale_setup:
        description: OpenSim's ScaleTool file, for its measurements, tasks and time
          range. Its model and marker set are used too, unless the config names its
          own. The static trial always comes from the trial sheet.
        type: string
        format: path
      ik_setup:
        description: OpenSim's InverseKinematicsTool file or an IKTaskSet, for its
          weights alone.
        type: string
        format: path
      weights:
        description: Weights by marker. They win over those of a set-up file.
        type: object
        additionalProperties:
          type: number
          minimum: 0
      static_window:
        description: When the subject stands in the static trial, in s.
        type: array
        items:
          type: number
        minItems: 2
        maxItems: 2
      up_axis:
        description: The laboratory's axis that points up.
        type: string
        enum:
        - x
        - y
        - z
        - -x
        - -y
        - -z
      backend:
        description: 'The solver: jointsense''s own, or OpenSim''s.'
        type: string
        enum:
        - native
        - opensim
  plates:
    description: For a body, three or more markers that are rigid with its sensor.
      They give the error of the fusion, and are added to the model if it lacks them.
    type: object
    additionalProperties:
      type: array
      items:
        type: string
      minItems: 3
  validation:
    description: How the angles are compared with the markers'.
    type: object
    additionalProperties: false
    properties:
      bin_s:
        description: The length of each "minute" over which agreement is measured,
          in s.
        type: number
        exclusiveMinimum: 0
      lag_s:
        description: The time of an event on the sensors' clock, less its time on
          the markers', in s.
        type: number
      max_lag_s:
        description: The largest lag, of either sign, to search for, in s.
        type: number
        exclusiveMinimum: 0
  lengths:
    description: Also write muscle–tendon lengths and velocities, on the scaled model
      if there is one.
    type: boolean
