import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dikin.adapters.linopy import solve


def dispatch(sense="min", curvature=0):
    rng, model = np.random.default_rng(0), linopy.Model()
    axes = [pd.RangeIndex(4, name="plant"), pd.RangeIndex(5, name="hour")]
    costs, is_running = (
        xr.DataArray(rng.random((4, 5)), axes),
        xr.DataArray(np.eye(4, 5) == 0, axes),
    )
    power = model.add_variables(0, 1, axes, name="power", mask=is_running)
    demand = xr.DataArray(rng.uniform(1, 2, 5), axes[1:])
    model.add_constraints(power.fillna(0).sum("plant") == demand, name="demand", mask=demand < 1.9)
    model.add_constraints(power.fillna(0).sum("hour") <= 2.1, name="fuel")
    model.add_constraints(power.fillna(0).sum("hour") >= 0.9, name="least")
    cost = (costs * power.fillna(0)).sum()
    model.add_objective(
        cost + curvature * (power.fillna(0) * power.fillna(0)).sum() if curvature else cost,
        sense=sense,
    )
    return model


@pytest.mark.parametrize("kind", [("min", 0), ("max", 0), ("min", 0.3)])
def test_objective_and_multipliers_are_those_of_highs(kind):
    ours, theirs = dispatch(*kind), dispatch(*kind)
    assert solve(ours) == theirs.solve("highs", output_flag=False) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    xr.testing.assert_allclose(ours.solution, theirs.solution, atol=1e-5)
    xr.testing.assert_allclose(ours.dual, theirs.dual, atol=1e-5)


def test_statuses_limits_and_warm_starts():
    model, seen = dispatch(), []
    assert solve(model, time_limit=0) == ("warning", "time_limit")
    solve(model)
    optimum = model.objective.value
    solve(model, warm_start=True, method="affine", callback=seen.append)
    assert seen[0].objective == pytest.approx(optimum)
    model.add_constraints(model.variables["power"].fillna(0).sum() <= 1)
    assert solve(model) == ("warning", "infeasible")


def test_integers_are_refused_by_name():
    model = dispatch()
    model.add_variables(name="on", binary=True)
    with pytest.raises(ValueError, match="on is an integer"):
        solve(model)
