"""Change a model through OpenSim: its marker set, its size and its markers' places."""

from collections.abc import Mapping
from pathlib import Path

from jointsense.core.data import Floats
from jointsense.core.errors import InputError
from jointsense.formats.osim import read_osim
from jointsense.formats.outputs import atomic_path
from jointsense.formats.tool_setup import read_marker_set
from jointsense.model.extraction import skeleton_of
from jointsense.model.opensim_api import open_model, opensim, opensim_errors, private_defaults
from jointsense.model.skeleton import Attachments, Skeleton


class ModelEditor:
    """An OpenSim model in memory, with the markers of `marker_set` added or replaced."""

    def __init__(self, path: Path, marker_set: Path | None = None) -> None:
        self._path = path
        self._model, self._state = open_model(path)
        if marker_set is not None:
            document = read_marker_set(marker_set)
            with (
                opensim_errors(f"{marker_set}: these markers do not fit the model {path}"),
                private_defaults(document),
            ):
                self._model.updateMarkerSet(opensim.MarkerSet(str(marker_set)))
                self._state = self._model.initSystem()

    def skeleton(self) -> Skeleton:
        return skeleton_of(self._model, str(self._path))

    def scale(
        self, factors: Mapping[str, Floats], mass_kg: float | None, keep_mass_distribution: bool
    ) -> None:
        scales = opensim.ScaleSet()
        for body, along_axes in factors.items():
            scale = opensim.Scale()
            scale.setName(body)
            scale.setSegmentName(body)
            scale.setScaleFactors(opensim.Vec3(*along_axes.tolist()))
            scale.setApply(True)
            scales.cloneAndAppend(scale)
        keep = keep_mass_distribution and mass_kg is not None
        with opensim_errors(f"{self._path}: OpenSim cannot scale this model"):
            self._model.scale(self._state, scales, keep, mass_kg or -1.0)
            self._state = self._model.initSystem()

    def set_markers(self, skeleton: Skeleton, markers: Attachments) -> None:
        """Replace all the model's markers."""
        self._model.updMarkerSet().clearAndDestroy()
        for name, body, place in zip(markers.names, markers.body, markers.position, strict=True):
            frame = self._model.getBodySet().get(skeleton.bodies[body])
            marker = opensim.Marker(name, frame, opensim.Vec3(*place.tolist()))
            marker.set_fixed(name in skeleton.landmarks)
            self._model.addMarker(marker)
        with opensim_errors(f"{self._path}: OpenSim cannot place the markers"):
            self._model.finalizeConnections()
            self._state = self._model.initSystem()

    def write(self, path: Path) -> None:
        with atomic_path(path) as temporary:
            try:
                self._model.printToXML(str(temporary))
                # OpenSim does not report a write that fails part of the way.
                read_osim(temporary)
            except (InputError, RuntimeError):
                raise InputError(
                    f"{path}: cannot be written whole. Check the disk's space and your rights."
                ) from None
