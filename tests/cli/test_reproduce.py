import csv
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from neuroopt.cli import main
from neuroopt.theory.figures import catalogue, journal
from neuroopt.theory.figures.studies import Study

CROSSOVER = (
    "gamma,norm_l,parent_mean,parent_spread,parent_min,"
    "offspring_mean,offspring_mean_sd,offspring_spread,offspring_min,offspring_min_sd"
)
HEADERS = {
    "fig1c": "K,N,global_minimum,global_minimum_sd",
    "fig2b": "K,N,local_minima,local_minima_sd",
    "fig3b": CROSSOVER,
    "fig3c": CROSSOVER,
    "fig3d": "cost,parent_density,offspring_density",
    "fig3e": CROSSOVER,
    "fig4": "instance,parent_mean,parent_spread,parent_min,offspring_mean,offspring_spread,offspring_min",
}


def reproduce(folder, *more, instances=2):
    return main(["reproduce", *more, "--quick", "--instances", str(instances), "--out", str(folder)])


def rows(path):
    return [
        {key: float(text) for key, text in row.items()}
        for row in csv.DictReader(path.read_text().splitlines())
    ]


@pytest.fixture
def tiny(monkeypatch):
    """fig3b at a size that takes no time."""
    study, draw, title = catalogue.FIGURES["fig3b"]
    small = replace(study(True), cases=[study(True).cases[0] | {"variables": 12, "samples": 50}])
    monkeypatch.setitem(
        catalogue.FIGURES, "fig3b", (lambda quick: small if quick else study(False), draw, title)
    )


def test_every_figure(tmp_path, capsys):
    assert reproduce(tmp_path) == 0
    assert capsys.readouterr().out.count("quick sizes: ") == len(HEADERS)
    for name, header in HEADERS.items():
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"{name}.csv").read_text().splitlines()[0] == header
    # The published values at K = 4, within three standard errors of two instances.
    assert rows(tmp_path / "fig1c.csv")[-1]["global_minimum"] == pytest.approx(-7.03, abs=0.5)
    assert rows(tmp_path / "fig2b.csv")[-1]["local_minima"] == pytest.approx(7355, abs=600)
    raw, descended = rows(tmp_path / "fig3c.csv"), rows(tmp_path / "fig3e.csv")
    for table in (raw, descended):
        assert table[0]["offspring_mean"] == pytest.approx(table[0]["parent_min"], abs=1e-4)
    assert raw[4]["offspring_min"] < raw[4]["parent_min"]
    assert sum(row["offspring_density"] for row in rows(tmp_path / "fig3d.csv")) == pytest.approx(10)
    assert all(row["offspring_mean"] < row["parent_mean"] for row in rows(tmp_path / "fig4.csv"))


def test_an_interrupted_run_resumes_to_the_same_table(tmp_path, tiny, monkeypatch):
    assert reproduce(tmp_path / "whole", "fig3b", instances=4) == 0
    measure, begun = Study.measure, []

    def interrupted_once(study, seed, case, instance):
        begun.append(instance)
        if begun == [0, 1, 2]:
            raise KeyboardInterrupt
        return measure(study, seed, case, instance)

    monkeypatch.setattr(Study, "measure", interrupted_once)
    assert reproduce(tmp_path / "cut", "fig3b", instances=3) == 130
    assert reproduce(tmp_path / "cut", "fig3b", instances=4) == 0
    assert begun == [0, 1, 2, 2, 3]
    assert rows(tmp_path / "cut" / "fig3b.csv") == rows(tmp_path / "whole" / "fig3b.csv")


@pytest.mark.parametrize(
    ("flags", "edit", "cause"),
    [
        (["--quick", "--seed", "1"], str, "made with --seed 0"),
        ([], str, "other sizes"),
        (["--quick"], lambda text: text[:100], "not valid JSON"),
        (["--quick"], lambda text: "[]", "not a file of"),
        (["--quick"], lambda text: text.replace('"distance": ', '"distance": 1'), "damaged"),
        (
            ["--quick"],
            lambda text: json.dumps(json.loads(text) | {"format": journal.FORMAT + 1}),
            "its format",
        ),
    ],
)
def test_a_resume_file_that_does_not_fit_is_refused_and_kept(tmp_path, tiny, capsys, flags, edit, cause):
    assert reproduce(tmp_path, "fig3b") == 0
    path = tmp_path / "crossover.resume.json"
    path.write_text(text := edit(path.read_text()))
    assert main(["reproduce", "fig3b", "--out", str(tmp_path), *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert path.read_text() == text


def test_bad_input_is_found_before_any_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    (tmp_path / "fig4.png").mkdir()
    assert reproduce(tmp_path, "fig3b", "fig3") == reproduce(tmp_path / "file") == reproduce(tmp_path) == 2
    unknown, no_folder, unwritable = capsys.readouterr().err.splitlines()
    assert "unknown figure 'fig3'" in unknown
    assert "cannot make the folder" in no_folder
    assert "fig4.png" in unwritable
    assert not list(tmp_path.glob("*.json"))


def test_imports_stay_light():
    code = (
        "import sys, neuroopt.cli; assert 'neuroopt.theory' not in sys.modules; import neuroopt.theory; "
        "assert not {'numba', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
