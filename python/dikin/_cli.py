"""The `dikin` command."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Sequence

import dikin
from dikin import Status, _reports

EXIT_OPTIMAL, EXIT_OTHER_STATUS, EXIT_BAD_INPUT = 0, 1, 2

METHODS = "auto, primal-dual, simplex, active-set, affine, ipmh or nesterov"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        command: Callable[[argparse.Namespace], int] = arguments.run
        return command(arguments)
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

    def command(
        name: str, run: Callable[[argparse.Namespace], int], purpose: str, success: str
    ) -> Callable[..., object]:
        own = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog=f"Exit code: 0 if {success}, 1 if not, 2 for bad input or usage.",
            allow_abbrev=False,
        )
        own.set_defaults(run=run)
        add = own.add_argument
        add("file", metavar="FILE", help="fixed or free MPS or QPS, gzipped or not")
        add("--relax", action="store_true", help="treat integer variables as continuous")
        add("--time-limit", type=float, metavar="SECONDS", help="stop with the best answer so far")
        add("--json", action="store_true", help="print one JSON object and nothing else")
        return add

    add = command("solve", _solve, "solve a model file", "optimal")
    add("--method", default="auto", metavar="NAME", help=METHODS)
    add("--vertex", action="store_true", help="end at a vertex of a linear program")
    add("--tol", type=float, default=1e-8, help="relative tolerance (default 1e-8)")
    add("--tol-abs", type=float, default=1e-8, metavar="TOL", help="absolute one (default 1e-8)")
    add("--max-iter", type=int, metavar="N", help="stop after N iterations")
    add("--threads", type=int, metavar="N", help="the most threads (default: one a core)")
    add("--quiet", action="store_true", help="print the summary without the log")
    command("ranging", _ranging, "show how far the costs and sides of an LP can move", "optimal")
    command("iis", _iis, "show which rows and bounds conflict", "a minimal conflict was found")
    return parser


def _solve(arguments: argparse.Namespace) -> int:
    problem = dikin.read(arguments.file, relax=arguments.relax)
    verbose = not (arguments.quiet or arguments.json)
    names = ("method", "vertex", "tol", "tol_abs", "time_limit", "max_iter", "threads")
    try:
        result = dikin.solve(
            problem, verbose=verbose, **{name: getattr(arguments, name) for name in names}
        )
    except KeyboardInterrupt as interrupt:
        if "result" not in vars(interrupt):
            raise
        result = vars(interrupt)["result"]
    if verbose:
        print()
    _show(arguments, _reports.summary(result), _reports.result_fields(result))
    return _exit_code(result.status == Status.OPTIMAL)


def _ranging(arguments: argparse.Namespace) -> int:
    problem = dikin.read(arguments.file, relax=arguments.relax)
    result = dikin.solve(problem, vertex=True, time_limit=arguments.time_limit)
    text, fields = _reports.summary(result), _reports.result_fields(result)
    if result.status == Status.OPTIMAL:
        ranges = dikin.ranging(problem, result)
        text, fields = f"{text}\n\n{ranges}", fields | _reports.ranging_fields(ranges)
    _show(arguments, text, fields)
    return _exit_code(result.status == Status.OPTIMAL)


def _iis(arguments: argparse.Namespace) -> int:
    problem = dikin.read(arguments.file, relax=arguments.relax)
    conflict = dikin.iis(problem, time_limit=arguments.time_limit)
    _show(arguments, str(conflict), _reports.conflict_fields(conflict))
    return _exit_code(conflict.minimal)


def _show(arguments: argparse.Namespace, text: str, fields: dict[str, object]) -> None:
    print(json.dumps(fields) if arguments.json else text, flush=True)


def _exit_code(succeeded: bool) -> int:
    return EXIT_OPTIMAL if succeeded else EXIT_OTHER_STATUS
