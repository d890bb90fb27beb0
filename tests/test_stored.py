"""What format version 1 wrote must always open. The files in `stored` are never written again."""

import pickle
from pathlib import Path

import dikin
import pytest
from checks import close, contents
from dikin._cli import main
from planted import textbook

FOLDER = Path(__file__).parent / "stored"
PLAN = textbook(column_names=["doors", "windows"], row_names=["frames", "glass", "assembly"])


def test_pickles_of_version_1():
    stored = pickle.loads((FOLDER / "objects-1.pickle").read_bytes())
    assert contents(stored["problem"]) == contents(PLAN)
    assert dikin.verify(PLAN, stored["result"])
    assert dikin.solve(PLAN, x0=stored["result"].basis).iterations == 0
    assert stored["solver"].solve().objective == close(36)
    assert stored["model"].solve().objective == close(36)
    assert stored["model result"].price("hours") == close([1.5, 1])
    assert stored["method"] == dikin.methods.Affine.paper()
    assert dikin.solve(stored["product"]).objective == close(4)


@pytest.mark.parametrize("name", ["solution-1.json", "solution-1.csv"])
def test_solution_files_of_version_1(name, tmp_path):
    PLAN.write(tmp_path / "plan.mps")
    assert main(["verify", str(tmp_path / "plan.mps"), str(FOLDER / name)]) == 0
