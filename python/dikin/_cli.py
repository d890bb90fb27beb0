"""The `dikin` command."""

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict

import dikin
from dikin import Result, Status

EXIT_OPTIMAL, EXIT_OTHER_STATUS, EXIT_BAD_INPUT = 0, 1, 2

EXPLANATIONS = {
    Status.OPTIMAL: "checked on the original data",
    Status.INFEASIBLE: "proven on the original data",
    Status.UNBOUNDED: "proven by a feasible point and a ray",
    Status.INACCURATE: "no verdict passed its check",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return _solve(arguments)
    except KeyboardInterrupt:
        return EXIT_OTHER_STATUS
    except BrokenPipeError:
        # The reader has gone. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_OTHER_STATUS
    except (ValueError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = (
            f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named else error
        )
        print(f"dikin: {message}", file=sys.stderr)
        return EXIT_BAD_INPUT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dikin", description=dikin.__doc__)
    parser.add_argument("--version", action="version", version=f"dikin {dikin.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    solve = commands.add_parser(
        "solve",
        help="solve a model file",
        description="Solve a model file.",
        epilog="Exit code: 0 if optimal, 1 for another status, 2 for bad input or usage.",
        allow_abbrev=False,
    )
    add = solve.add_argument
    add("file", metavar="FILE", help="fixed or free MPS or QPS, gzipped or not")
    add(
        "--method", default="auto", metavar="NAME", help="auto, primal-dual, affine, ipmh, nesterov"
    )
    add("--relax", action="store_true", help="treat integer variables as continuous")
    add("--tol", type=float, default=1e-8, help="relative tolerance (default 1e-8)")
    add("--tol-abs", type=float, default=1e-8, metavar="TOL", help="absolute one (default 1e-8)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop with the best point so far")
    add("--max-iter", type=int, metavar="N", help="the same, after N iterations")
    add("--threads", type=int, metavar="N", help="the most threads (default: one a core)")
    add("--quiet", action="store_true", help="print the summary without the log")
    add("--json", action="store_true", help="print one JSON object and nothing else")
    return parser


def _solve(arguments: argparse.Namespace) -> int:
    problem = dikin.read(arguments.file, relax=arguments.relax)
    verbose = not (arguments.quiet or arguments.json)
    try:
        result = dikin.solve(
            problem,
            method=arguments.method,
            tol=arguments.tol,
            tol_abs=arguments.tol_abs,
            time_limit=arguments.time_limit,
            max_iter=arguments.max_iter,
            threads=arguments.threads,
            verbose=verbose,
        )
    except KeyboardInterrupt as interrupt:
        if "result" not in vars(interrupt):
            raise
        result = vars(interrupt)["result"]
    if verbose:
        print()
    print(_as_json(result) if arguments.json else _summary(result), flush=True)
    return EXIT_OPTIMAL if result.status == Status.OPTIMAL else EXIT_OTHER_STATUS


def _as_json(result: Result) -> str:
    def finite(value: float | None) -> float | None:
        return value if value is not None and math.isfinite(value) else None

    errors = result.errors and {
        name: finite(error) for name, error in asdict(result.errors).items()
    }
    return json.dumps(
        {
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
    )


def _summary(result: Result) -> str:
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
