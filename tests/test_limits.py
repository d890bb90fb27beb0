"""Each limit refuses within a cap on memory and time."""

import gzip
import os
import subprocess
import sys

import dikin
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")

CAP = """
import resource, sys
import dikin, dikin._cli, numpy as np, scipy.sparse as sp
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
rng = np.random.default_rng(0)
def scattered(m, n, per_column):
    places = rng.integers(m, size=n * per_column), np.arange(n).repeat(per_column)
    return sp.csc_array((rng.uniform(1, 2, n * per_column), places), shape=(m, n))
"""


def capped(code, *arguments):
    command = [sys.executable, "-c", CAP + code, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(
        command, capture_output=True, text=True, timeout=120, check=False, env=environment
    )


def refusal(*arguments):
    done = capped("sys.exit(dikin._cli.main(sys.argv[1:]))", "info", *arguments)
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


def test_endless_input():
    assert "over 50000000 bytes: raise max_bytes" in refusal("/dev/zero", "--max-bytes", 50_000_000)
    assert "too large for the memory" in refusal("/dev/zero")


def test_a_gzip_bomb(tmp_path):
    (path := tmp_path / "bomb").write_bytes(gzip.compress(b" " * 10_000_000) * 30)
    assert "expands over 200 times: raise max_expansion" in refusal(path)
    assert "raise max_bytes" in refusal(path, "--max-expansion", 2000, "--max-bytes", 20_000_000)


def test_a_long_line(tmp_path):
    (path := tmp_path / "long.lp").write_text("min\n" + " + x" * 1_000_000 + "\nend")
    assert "line 2: it is over 1000 bytes long: raise max_line" in refusal(path, "--max-line", 1000)
    assert dikin.read(path).c.tolist() == [1_000_000]


@pytest.mark.parametrize(
    "code",
    [
        "A = scattered(40_000, 80_000, 5); b = A @ np.ones(80_000)\n"
        "problem = dikin.Problem(rng.random(80_000), A=A, row_lower=b, row_upper=b, lower=0)\n"
        "dikin.solve(problem, method='primal-dual')",
        "R = scattered(40_000, 40_000, 4); dikin.Problem(np.ones(40_000), Q=R @ R.T)",
        "dikin.solve(dikin.ConvexProblem(np.sum, np.ones(30_000), lower=0))",
    ],
    ids=["factor", "convexity", "metric"],
)
def test_a_factorization_that_would_not_fit(code):
    done = capped(code)
    assert done.returncode == 1
    assert "MemoryError: a factorization would take" in done.stderr
