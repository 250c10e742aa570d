import numpy as np
import pytest

from jointsense.fusion.linked import elimination

STATE, PARAMETERS, INTERVALS, EPOCHS = 3, 2, 4, 3


def random_epoch(rng):
    columns = np.array([rng.permutation(2 * STATE + PARAMETERS)[:6] for _ in range(3)])
    terms = elimination.Equations(columns, rng.normal(size=(INTERVALS, 3, 4, 7)))
    change, change_sd = rng.normal(size=PARAMETERS), rng.uniform(0.1, 1.0, PARAMETERS)
    return elimination.Epoch([terms], change, change_sd)


def dense_solution(epochs, prior_sd, prior_residual):
    states = np.arange((EPOCHS * INTERVALS + 1) * STATE).reshape(-1, STATE)
    parameters = states.size + np.arange((EPOCHS + 1) * PARAMETERS).reshape(-1, PARAMETERS)
    unit = np.eye(states.size + parameters.size)
    rows = [np.c_[unit[np.r_[states[0], parameters[0]]], prior_residual] / prior_sd[:, None]]
    for index, epoch in enumerate(epochs):
        slope = unit[parameters[index + 1]] - unit[parameters[index]]
        rows.append(np.c_[slope, epoch.change] / epoch.change_sd[:, None])
        for interval, groups in enumerate(epoch.equations[0].rows):
            knot = index * INTERVALS + interval
            places = np.r_[states[knot], states[knot + 1], parameters[index]]
            for columns, group in zip(epoch.equations[0].columns, groups, strict=True):
                rows.append(np.c_[group[:, :-1] @ unit[places[columns]], group[:, -1]])
    slope, residual = np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1]
    best = np.linalg.lstsq(slope, -residual)[0]
    covariance = np.linalg.inv(slope.T @ slope)
    return best[states], best[parameters], covariance[states[:, :, None], states[:, None]]


@pytest.mark.parametrize("kept_bytes", [0, 500, 1e9])
def test_the_chain_equals_dense_least_squares_however_much_is_kept(kept_bytes):
    rng = np.random.default_rng(1)
    epochs = [random_epoch(rng) for _ in range(EPOCHS)]
    prior = rng.uniform(0.5, 2.0, STATE + PARAMETERS), rng.normal(size=STATE + PARAMETERS)
    states, parameters, covariance = dense_solution(epochs, *prior)
    steps = list(elimination.solve(epochs.__getitem__, EPOCHS, STATE, *prior, True, kept_bytes))
    assert [step.epoch for step in steps] == [2, 1, 0]
    for step in steps:
        knots = slice(step.epoch * INTERVALS, (step.epoch + 1) * INTERVALS + 1)
        assert step.states == pytest.approx(states[knots], abs=1e-5)
        assert step.parameters == pytest.approx(parameters[step.epoch], abs=1e-5)
        assert step.covariance == pytest.approx(covariance[knots], abs=1e-5)
