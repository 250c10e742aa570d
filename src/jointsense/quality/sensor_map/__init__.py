"""Which sensor is on which body, going by a walk.

1. `walk` picks up to half a minute of walking, and follows each sensor through it.
2. `costs` says how badly a sensor fits a body, two fit a joint, and a leg fits its side.
3. `assignments` ranks whole maps by the sum of those costs.

`placing` takes the best map and says how sure it is. `swaps` holds a given map against the best.
"""

from jointsense.quality.sensor_map.placing import SensorMap, find_sensor_map
from jointsense.quality.sensor_map.swaps import swapped_sensors

__all__ = ["SensorMap", "find_sensor_map", "swapped_sensors"]
