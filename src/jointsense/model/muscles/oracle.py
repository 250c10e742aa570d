"""Muscle lengths from OpenSim itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.messages import progress
from jointsense.model.link_motion import apply_couplers
from jointsense.model.opensim_api import opensim, opensim_errors
from jointsense.model.opensim_parts import enforced_constraints
from jointsense.model.skeleton import Skeleton


class Oracle:
    """An OpenSim model that takes any pose, whatever its locks and clamps."""

    def __init__(self, skeleton: Skeleton, model: Any, state: Any) -> None:
        self.skeleton, self._model, self._state = skeleton, model, state
        self.muscles = list(model.getMuscleList())
        self._coordinates = list(model.getCoordinateSet())
        for coordinate in self._coordinates:
            coordinate.setLocked(state, False)
            coordinate.setClamped(state, False)
        enforced = enforced_constraints(model)
        couplers = [opensim.CoordinateCouplerConstraint.safeDownCast(c) for c in enforced]
        self._couplers = [coupler for coupler in couplers if coupler is not None]
        self._must_assemble = len(self._couplers) < len(enforced)

    def coupled(self, values: Floats) -> Floats:
        """Return poses (N, C) in which each coupled coordinate follows its coupler."""
        values = values.copy()
        if not self.skeleton.unsupported:
            apply_couplers(self.skeleton.couplers, self.skeleton.curves, values)
            return values
        column = self.skeleton.coordinates.names.index
        for coupler in self._couplers:
            names, function = coupler.getIndependentCoordinateNames(), coupler.getFunction()
            followed = values[:, [column(names.get(i)) for i in range(names.getSize())]]
            results = [function.calcValue(opensim.Vector(row)) for row in followed.tolist()]
            dependent = column(coupler.getDependentCoordinateName())
            values[:, dependent] = coupler.get_scale_factor() * np.array(results)
        return values

    def lengths_m(self, values: Floats, muscles: Sequence[int]) -> Floats:
        """Return some muscles' lengths, shape (N, M), in poses (N, C)."""
        lengths_m = np.empty((len(values), len(muscles)))
        if not lengths_m.size:
            return lengths_m
        state, values = self._state, self.coupled(values)
        for coordinate, value in zip(self._coordinates, values[0].tolist(), strict=True):
            coordinate.setValue(state, value, False)
        moving = np.flatnonzero(np.ptp(values, axis=0) + self._must_assemble)
        setters = [self._coordinates[column].setValue for column in moving]
        getters = [self.muscles[muscle].getPath().getLength for muscle in muscles]
        with opensim_errors(f"{self.skeleton.source}: OpenSim cannot compute a muscle's path"):
            for row in progress(range(len(values)), "Muscle paths"):
                for set_value, value in zip(setters, values[row, moving].tolist(), strict=True):
                    set_value(state, value, False)
                if self._must_assemble:
                    self._model.assemble(state)
                self._model.realizePosition(state)
                lengths_m[row] = [get_length(state) for get_length in getters]
        return lengths_m
