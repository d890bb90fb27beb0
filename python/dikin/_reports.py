"""What the command line prints: text for people, and JSON fields for scripts."""

import math
from dataclasses import asdict

from dikin._conflict import Iis
from dikin._ranging import Ranging
from dikin._result import Result, Status

EXPLANATIONS = {
    Status.OPTIMAL: "checked on the original data",
    Status.INFEASIBLE: "proven on the original data",
    Status.UNBOUNDED: "proven by a feasible point and a ray",
    Status.INACCURATE: "no verdict passed its check",
}


def summary(result: Result) -> str:
    explanation = EXPLANATIONS.get(result.status)
    lines = {"Status": f"{result.status} ({explanation})" if explanation else result.status}
    if result.errors is not None and result.status != Status.UNBOUNDED:
        lines["Objective"] = f"{result.objective:.10g}"
        if result.status != Status.OPTIMAL:
            lines["Point"] = "feasible" if result.feasible else "not feasible"
            lines["Bound"] = "none" if result.bound is None else f"{result.bound:.10g}"
        errors = asdict(result.errors).items()
        lines["Errors"] = ", ".join(f"{name} {error:.1e}" for name, error in errors)
    lines["Work"] = f"{result.iterations} iterations of {result.method} in {result.seconds:.3f} s"
    return "\n".join(f"{label:<11}{text}" for label, text in lines.items())


def result_fields(result: Result) -> dict[str, object]:
    errors = result.errors and {
        name: finite(error) for name, error in asdict(result.errors).items()
    }
    return {
        "status": result.status,
        "objective": finite(result.objective),
        "feasible": result.feasible,
        "bound": finite(result.bound),
        "errors": errors,
        "method": result.method,
        "counts": result.counts,
        "iterations": result.iterations,
        "seconds": result.seconds,
    }


def ranging_fields(ranges: Ranging) -> dict[str, object]:
    names = {name: getattr(ranges.problem, name) for name in ("column_names", "row_names")}
    vectors = ("cost_lower", "cost_upper", "rhs", "rhs_lower", "rhs_upper")
    return names | {name: [finite(end) for end in getattr(ranges, name)] for name in vectors}


def conflict_fields(conflict: Iis) -> dict[str, object]:
    names = [
        "status",
        "minimal",
        "rows",
        "row_names",
        "row_sides",
        "columns",
        "column_names",
        "column_sides",
    ]
    return {name: getattr(conflict, name) for name in names}


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
