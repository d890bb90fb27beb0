"""Reads a large MPS file, and a tenth of it, with dikin and HiGHS. It needs idle Linux."""

import argparse
import tempfile
from pathlib import Path

import dikin
import highspy
import numpy as np
import scipy.sparse as sp
from usage import usage

BYTES_PER_COLUMN, ENTRIES_PER_COLUMN = 225, 5
RUNS = 3


def write_model(path, megabytes):
    rng, n = np.random.default_rng(0), int(megabytes * 1e6 / BYTES_PER_COLUMN)
    size = n * ENTRIES_PER_COLUMN
    places = rng.integers(n // 2, size=size), np.arange(n).repeat(ENTRIES_PER_COLUMN)
    A = sp.coo_array((rng.uniform(1, 9, size).round(6), places), shape=(n // 2, n))
    dikin.Problem(rng.random(n).round(6), A=A, row_upper=7, lower=0, upper=3).write(path)


def with_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk


def with_dikin(path):
    dikin.read(path)


READERS = {"dikin": with_dikin, "HiGHS": with_highs}


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    megabytes = parser.parse_args(argv).megabytes
    print("file MB  reader   seconds  added MB")
    with tempfile.TemporaryDirectory() as folder:
        for size in (megabytes / 10, megabytes):
            write_model(path := Path(folder) / "model.mps", size)
            for name, reader in READERS.items():
                seconds, added = usage(reader, path, runs=RUNS if size > 1 else 1)
                print(f"{path.stat().st_size / 1e6:7.1f}  {name:6}{seconds:10.3f}{added:10.0f}")


if __name__ == "__main__":
    main()
