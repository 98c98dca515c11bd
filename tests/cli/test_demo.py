from matplotlib.image import imread

from neuroopt.cli import main


def test_the_demo_reaches_its_optimum_agrees_with_brian2_and_saves_a_picture(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["demo"]) == 0
    printed = capsys.readouterr().out
    assert "0 false clauses, which is the known optimum" in printed
    assert "spikes and the stored attractors agree" in printed
    assert imread(tmp_path / "neuroopt-demo.png").std() > 0.05
