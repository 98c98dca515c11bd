import itertools
import json

import numpy as np
import pytest

from neuroopt import Clause, InputError, Problem, theory
from neuroopt.cli import main


def graph(folder, weights):
    pairs = itertools.combinations(range(1, 61), 2)
    lines = [f"{i} {j} {weight}" for (i, j), weight in zip(pairs, weights, strict=False)]
    (folder / "graph").write_text("\n".join([f"60 {len(lines)}", *lines]))
    return str(folder / "graph")


@pytest.fixture
def glass(tmp_path):
    return graph(tmp_path, np.random.default_rng(0).choice([-1, 1], 1770))


def test_a_spin_glass_is_covered_and_predicted(glass, capsys):
    assert main(["theory", glass, "--seed", "1", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["covered"]
    assert (report["effective_degree"], report["best_gamma"]) == pytest.approx((2, 0.178), abs=1e-3)
    assert [each["gamma"] for each in report["offspring"]] == [0.178, 0.5]
    for each in report["offspring"]:
        assert each["measured"] == pytest.approx(each["corrected"], rel=0.25)


def test_the_summary_gives_its_reason(tmp_path, capsys):
    assert main(["theory", graph(tmp_path, [1] * 1770), "--samples", "64", "--backend", "numpy"]) == 0
    text = capsys.readouterr().out
    assert "no: its coefficients are correlated" in text
    assert (text.count("measured"), text.count("predicted")) == (3, 3)


def test_descent_gets_no_prediction(glass, capsys):
    assert main(["theory", glass, "--descent", "--gamma", "0.3", "--samples", "32", "--seed", "1"]) == 0
    text = capsys.readouterr().out
    assert (text.count("measured"), text.count("predicted"), text.count("gamma 0.3")) == (2, 0, 1)


def test_constraints_are_not_covered(monkeypatch, capsys):
    problem = Problem.from_terms({("a", "b"): 1}).subject_to(Clause(["a", "b"]))
    monkeypatch.setattr("neuroopt.cli.theory.read_problem", lambda _: (problem, "opb"))
    assert main(["theory", "any"]) == 0
    assert "no: it has constraints" in capsys.readouterr().out
    with pytest.raises(InputError, match="constraints"):
        theory.one_generation(problem)


@pytest.mark.parametrize(
    "flag", [["--samples", "1"], ["--gamma", "2"], ["--backend", "nunpy"], ["--replicas", "0"]]
)
def test_a_bad_flag_gets_one_line(glass, flag, capsys):
    assert main(["theory", glass, *flag]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flag[1] in line
