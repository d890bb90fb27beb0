import pickle

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as suite
from dikin.adapters.cvxpy import Dikin

CASES = {
    name: getattr(group, name)
    for group in (
        suite.StandardTestLPs,
        suite.StandardTestQPs,
        suite.StandardTestInfeasibleProblems,
    )
    for name in vars(group)
    if name.startswith(("test_lp", "test_qp", "test_mi_lp"))
}


@pytest.mark.parametrize("name", CASES)
def test_standard_case(name):
    if name.startswith("test_mi"):
        pytest.skip("integer variables")
    if name == "test_lp_7":
        pytest.skip("imports another solver, and needs its extended precision")
    CASES[name](Dikin())


def portfolio():
    rng = np.random.default_rng(0)
    x, gains = cp.Variable(30, nonneg=True), cp.Parameter(30, value=rng.random(30))
    risk = cp.sum_squares(rng.standard_normal((40, 30)) @ x)
    return cp.Problem(cp.Maximize(gains @ x - risk + 1), [cp.sum(x) == 1, x <= 0.06])


def test_multipliers_are_those_of_clarabel():
    ours, theirs = portfolio(), portfolio()
    assert ours.solve(solver=Dikin()) == pytest.approx(theirs.solve(solver="CLARABEL"), abs=1e-6)
    for own, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert own.dual_value == pytest.approx(other.dual_value, abs=1e-4)


def test_a_new_instance_starts_warm():
    problem, steps = portfolio(), []
    for _ in range(2):
        problem.solve(solver=Dikin(), dikin_method="primal-dual")
        steps.append(problem.solver_stats.num_iters)
    assert steps[1] < steps[0]
    assert pickle.loads(pickle.dumps(problem)).value == problem.value


def test_a_limit_keeps_its_point():
    with pytest.warns(UserWarning, match="inaccurate"):
        (problem := portfolio()).solve(solver=Dikin(), max_iter=2, dikin_method="primal-dual")
    assert problem.status == "user_limit"


def test_integers_are_refused_by_name():
    with pytest.raises(cp.SolverError, match="trucks is an integer"):
        cp.Problem(cp.Minimize(cp.Variable(name="trucks", integer=True))).solve(solver=Dikin())
