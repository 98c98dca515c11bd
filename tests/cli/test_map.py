import json

import pytest
from support import INSTANCES, needs_instances

from neuroopt.cli import main


@pytest.fixture
def clauses(tmp_path):
    path = tmp_path / "two.cnf"
    path.write_text("p cnf 4 2\n1 -2 3 0\n2 3 4 0\n")
    return str(path)


def test_json_has_the_counts(clauses, capsys):
    assert main(["map", clauses, "--json", "--replicas", "2"]) == 0
    mapping = json.loads(capsys.readouterr().out)
    # Four variables, and two clauses with two taps each. A literal takes one synapse in and two out.
    assert [mapping[key] for key in ("fits", "cores", "neurons", "synapses")] == [True, 2, 20, 36]
    assert len(mapping["partition"]) == 2


def test_the_text_names_the_sources_and_what_to_try(clauses, capsys):
    assert main(["map", clauses]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in ("yes, by estimate", "23.6 pJ (Loihi 1: Davies", "ticks a sweep"))
    assert main(["map", clauses, "--backend", "lava:stock"]) == 0
    rows = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert (rows["fits"], rows["try"]) == ("no", "the lava back end, whose neurons would need microcode")


@pytest.mark.parametrize("flags", [["--chip", "loihi3"], ["--replicas", "0"], ["--backend", "numba"]])
def test_a_bad_option_gets_one_line(clauses, capsys, flags):
    assert main(["map", clauses, *flags]) == 2
    out, errors = capsys.readouterr()
    assert (out, errors.count("\n")) == ("", 1)
    assert flags[1] in errors


@needs_instances
def test_g81_fits(capsys):
    assert main(["map", str(INSTANCES / "gset" / "G81"), "--json"]) == 0
    mapping = json.loads(capsys.readouterr().out)
    assert (mapping["fits"], mapping["neurons"], mapping["synapses"]) == (True, 20_000, 80_000)
