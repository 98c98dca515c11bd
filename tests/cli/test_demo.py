from matplotlib.image import imread

from neuroopt.cli import main


def test_the_demo_reaches_its_optimum_and_saves_a_picture(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["demo"]) == 0
    assert "0 false clauses, which is the known optimum" in capsys.readouterr().out
    assert imread(tmp_path / "neuroopt-demo.png").std() > 0.05
