"""Each solver behind one interface, on one thread and otherwise at its defaults.

A function here converts a minimization to the solver's input, and returns the call to be timed.
That call gives (x, y, z) with Qx + c - A'y - z = 0, or None if the solver claims no optimum.
"""

import clarabel
import dikin
import highspy
import numpy as np
import piqp
import scipy.sparse as sp


def with_dikin(problem, time_limit, method="auto"):
    names = ("c", "Q", "A", "row_lower", "row_upper", "lower", "upper")
    data = {name: getattr(problem, name) for name in names}
    options = {"vertex": True} if method == "vertex" else {"method": method}

    def run():
        result = dikin.solve(dikin.Problem(**data), threads=1, time_limit=time_limit, **options)
        return (result.x, result.y, result.z) if result.status == "optimal" else None

    return run


def with_highs(problem, time_limit, algorithm="choose"):
    A, triangle = problem.A, sp.tril(problem.Q, format="csc")
    m, n = A.shape
    highspy.Highs.resetGlobalScheduler(True)  # it keeps the threads of its first run
    options = {"output_flag": False, "threads": 1, "time_limit": time_limit, "solver": algorithm}
    options["run_crossover"] = "choose"  # as the others, it need not end at a vertex

    def run():
        highs = highspy.Highs()
        for option, value in options.items():
            if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS does not take {option}={value}")
        highs.addRows(m, problem.row_lower, problem.row_upper, 0, [], [], [])
        highs.addCols(
            n, problem.c, problem.lower, problem.upper, A.nnz, A.indptr, A.indices, A.data
        )
        if triangle.nnz:
            parts = triangle.indptr, triangle.indices, triangle.data
            highs.passHessian(n, triangle.nnz, highspy.HessianFormat.kTriangular, *parts)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return solution.col_value, solution.row_dual, solution.col_dual

    return run


def with_piqp(problem, _time_limit):
    is_equation, A = problem.row_lower == problem.row_upper, problem.A.tocsr()
    Q, equations, others = map(sp.csc_matrix, (problem.Q, A[is_equation], A[~is_equation]))
    b, sides = (
        problem.row_lower[is_equation],
        (problem.row_lower[~is_equation], problem.row_upper[~is_equation]),
    )

    def run():
        solver = piqp.SparseSolver()
        solver.setup(Q, problem.c, equations, b, others, *sides, problem.lower, problem.upper)
        if solver.solve() != piqp.PIQP_SOLVED:
            return None
        found, y = solver.result, np.empty(len(is_equation))
        y[is_equation], y[~is_equation] = -found.y, found.z_l - found.z_u
        return found.x, y, found.z_bl - found.z_bu

    return run


def with_clarabel(problem, time_limit):
    m, n = problem.A.shape
    lower, upper = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
    # Each cone row is plus or minus one of the rows and bounds.
    equations = np.flatnonzero(lower == upper)
    tops, bottoms = (
        np.flatnonzero(np.isfinite(side) & (lower != upper)) for side in (upper, lower)
    )
    every = sp.eye_array(m + n, format="csr")
    pick = sp.vstack([every[equations], every[tops], -every[bottoms]])
    A = sp.csc_matrix(pick @ sp.vstack([problem.A, sp.eye_array(n)]))
    b, triangle = (
        np.r_[upper[equations], upper[tops], -lower[bottoms]],
        sp.csc_matrix(sp.triu(problem.Q)),
    )
    cones = [clarabel.ZeroConeT(len(equations)), clarabel.NonnegativeConeT(len(b) - len(equations))]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, time_limit

    def run():
        found = clarabel.DefaultSolver(triangle, problem.c, A, b, cones, settings).solve()
        if found.status != clarabel.SolverStatus.Solved:
            return None
        return found.x, *np.split(-(pick.T @ np.array(found.z)), [m])

    return run


SOLVERS = {"dikin": with_dikin, "highs": with_highs, "piqp": with_piqp, "clarabel": with_clarabel}
