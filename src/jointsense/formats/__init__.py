"""Files to core's types and back: the only place that parses or writes a data file.

    recordings                inertial sensors; `sensors` has the makers' formats and the steps
    markers, c3d, trc         marker trajectories
    storage                   OpenSim's .sto and .mot tables
    osim, tool_setup          OpenSim's models, set-up files and sensor maps
    sheet, yaml_files         what a person types: the trial sheet and the config
    read_options, units       what a user may declare about sensor files
    outputs, arrays           JSON and CSV results; the .npz files between a study's jobs

The numbers of every text table are read in the same three steps: `text` decodes the file,
`table_layout` finds its header, separator and decimal mark, and `delimited` parses its rows. They
are written by `decimals`. Every file is written through `outputs.atomic_paths`, and every input is
held to `limits`.
"""
