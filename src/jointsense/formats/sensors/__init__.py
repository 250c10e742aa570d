"""From a maker's files to core's `Sensor`. `formats.recordings` takes five steps, in this order.

    step                                          gives          in
    1. Find each body's sensor, by its headers    FoundSensor    sources, catalogue
    2. Load its numbers as the file has them      Stream         table, or a maker's module
    3. Bring each signal to SI units and seconds  Series         streams, clocks
    4. Put all sensors on one even time base      Sensor         timebase
    5. Check the units and frames that were used  Fault          physics, consistency

Only the reading of headers and numbers knows any format. Every text export is read by `table`,
which finds the signals through `columns` and is told by one of `dialects` what the maker leaves
unsaid. A maker that needs more than such an entry has a module: `xsens`, `apdm`, `axivity`,
`delsys`, `phones` and `bids`.

`survey` takes steps 2 to 5 for one sensor, and describes what it finds instead of raising.
"""
