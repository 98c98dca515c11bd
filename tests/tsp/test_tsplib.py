import codecs
import csv
import gzip
import math
import subprocess
import sys

import numpy as np
import pytest
from support import INSTANCES, needs_instances

from neuroopt import InputError, tsp
from neuroopt.formats.text import Text
from neuroopt.tsp.tsplib import matches

SQUARE = """NAME : square
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 30 40
4 0 40
EOF
"""
PAIR = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
PAIR += "EDGE_WEIGHT_SECTION\n0 1\n2 0\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a.tsp").write_bytes(content.encode() if isinstance(content, str) else content)
        return tsp.read(tmp_path / "a.tsp")

    return read


@pytest.mark.parametrize(
    ("metric", "first", "second", "expected"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),
        ("EUC_2D", "0 0", "1 1", 1),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("ATT", "0 0", "10 0", 4),
        ("ATT", "0 0", "30 10", 10),
        ("MAN_2D", "0 0", "1.3 -2.3", 4),
        ("MAN_3D", "0 0 0", "1 2 3", 6),
        ("MAX_2D", "0 0", "1 -2.6", 3),
        ("MAX_3D", "0 0 0", "1 2 5", 5),
        # 50 minutes each side of the equator, at 111.32 km a degree.
        ("GEO", "-0.50 0", "0.50 0", 186),
    ],
)
def test_each_distance_type(read, metric, first, second, expected):
    instance = read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n1 {first}\n2 {second}")
    assert instance.matrix().tolist() == [[0, expected], [expected, 0]]


@pytest.mark.parametrize("half", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "_DIAG"])
@pytest.mark.parametrize("by", ["ROW", "COL"])
def test_each_triangle_wrapped_across_lines(read, half, diagonal, by):
    matrix = np.triu(np.arange(1, 26).reshape(5, 5), 1)
    matrix += matrix.T
    cells = [(i, j) if by == "ROW" else (j, i) for i in range(5) for j in range(5)]
    kept = [matrix[i, j] for i, j in cells if (diagonal if i == j else (i < j) == (half == "UPPER"))]
    body = "".join(f"{value}{' ' if k % 4 else chr(10)}" for k, value in enumerate(kept))
    header = f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {half}{diagonal}_{by}\n"
    assert np.array_equal(read(f"{header}EDGE_WEIGHT_SECTION {body}").matrix(), matrix)


def test_an_asymmetric_matrix_runs_from_row_to_column_and_loses_its_diagonal(read):
    instance = read("TYPE: ATSP\n" + PAIR.replace("0 1", f"{10**30} 1"))
    assert instance.matrix().tolist() == [[0, 1], [2, 0]]
    assert not instance.symmetric


@pytest.mark.parametrize(
    "content",
    [
        SQUARE.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF8 + SQUARE.encode(),
        gzip.compress(SQUARE.encode(), mtime=0),
        SQUARE.lower(),
        SQUARE.replace(" : ", ":").replace(" ", "\t"),
        SQUARE.replace("EOF\n", "").replace("\n", " \n\n"),
        "# mine\nCOMMENT : one\nCOMMENT : two: EOF\n" + SQUARE + "anything",
        SQUARE.replace("30", "3.0e+01"),
        "My own square\nAUTHOR : me\n" + SQUARE,
    ],
    ids=range(9),
)
def test_files_as_people_save_them(read, content, tmp_path):
    assert read(content).length([1, 2, 3, 4]) == 140
    assert matches(Text.load(tmp_path / "a.tsp"))


@pytest.mark.parametrize(
    "content", ["3 2\n1 2 1\n", "c NAME: x\np cnf 1 1\n", "NAME   mps\nROWS\n", "name\n"]
)
def test_other_formats_do_not_match(content):
    assert not matches(Text("file", content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SQUARE.replace("4 0 40\n", ""), "line 3: DIMENSION is 4, but NODE_COORD_SECTION lists 3"),
        (SQUARE.replace("3 30 40", "2 30 40"), "line 8: city 2 is listed twice"),
        (SQUARE.replace("3 30 40", "3 30"), "line 8: expected a city's number and 2 coordinates"),
        (SQUARE.replace("3 30 40", "3 30,5 40"), "line 8: .*decimals with a point"),
        (SQUARE.replace("3 30 40", "3 nan 40"), "line 8: a coordinate must be a finite"),
        (SQUARE.replace("3 30 40", "3 1e200 40"), "line 8: a coordinate must be at most"),
        (SQUARE.replace("EUC_2D", "EUC2D"), "line 4: unknown EDGE_WEIGHT_TYPE"),
        (SQUARE.replace(": TSP", ": CVRP"), "line 2: .*not CVRP"),
        (SQUARE.replace(": TSP", ": TOUR"), "line 2: this is a tour"),
        (SQUARE.replace("DIMENSION : 4\n", ""), "has no DIMENSION"),
        (SQUARE.replace("EOF", "FIXED_EDGES_SECTION\n1 3\n-1"), "line 10: FIXED_EDGES_SECTION is not supp"),
        (SQUARE.replace("EOF\n", SQUARE), "line 10: NAME appears a second time"),
        (PAIR + "5", "line 1: FULL_MATRIX of 2 cities takes 4 distances, but the file lists 5"),
        (PAIR.replace("2 0", "2- 0"), "line 6: a distance must be a finite number"),
        (PAIR.replace("2 0", "inf 0"), "line 6: a distance must be a finite number"),
        (PAIR.replace("2 0", "1e999 0"), "from city 2 to 1 is over"),
    ],
    ids=range(16),
)
def test_a_bad_file_names_the_line_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_tour_file_keeps_the_files_own_numbers(read, tmp_path):
    instance = read(SQUARE.replace("\n1 0 0", "\n70 0 0"))
    tsp.write_tour(tmp_path / "a.tour", instance, [2, 70, 3, 4])
    assert (tmp_path / "a.tour").read_text().endswith("TOUR_SECTION\n2\n70\n3\n4\n-1\nEOF\n")
    assert tsp.read_tour(tmp_path / "a.tour", instance) == (2, 70, 3, 4)


def test_named_cities_are_numbered_in_a_tour_file(tmp_path):
    instance = tsp.Instance.from_coordinates({"a": (0, 0), "b": (1, 0), "c": (0, 1)}, name="two\nlines")
    tsp.write_tour(tmp_path / "a.tour", instance, "cab")
    assert "\n3\n1\n2\n" in (tmp_path / "a.tour").read_text()
    assert tsp.read_tour(tmp_path / "a.tour", instance) == ("c", "a", "b")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("TOUR_SECTION\n1 2 3 -1", "leaves out city 4"),
        ("TOUR_SECTION\n1 2 2 4", "city 2 more than once"),
        ("TOUR_SECTION\n0 1\n2 3", "line 2: the instance has no city 0"),
        ("DIMENSION: 5\nTOUR_SECTION\n1 2 3 4", "line 1: the tour has 5 cities"),
        (SQUARE, "has no TOUR_SECTION"),
    ],
    ids=range(5),
)
def test_a_bad_tour_is_refused(read, tmp_path, content, message):
    (tmp_path / "a.tour").write_text(content)
    with pytest.raises(InputError, match=message):
        tsp.read_tour(tmp_path / "a.tour", read(SQUARE))


def test_a_great_circle_is_in_kilometres():
    distances = tsp.Instance.from_coordinates([(0, 0), (90, 5), (60, 0), (60, 180)], "great_circle").matrix()
    assert distances[0, 1] == pytest.approx(6371.0088 * math.pi / 2)
    assert distances[2, 3] == pytest.approx(6371.0088 * math.pi / 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tsp.Instance.from_matrix([[0, 1, 2], [1, 0, 2]]), "square"),
        (lambda: tsp.Instance.from_matrix([[0, math.inf], [1, 0]]), r"\[0, 1\].*missing road"),
        (lambda: tsp.Instance.from_matrix([[0, 1], [1, 0]], "aa"), "2 different names"),
        (lambda: tsp.Instance.from_coordinates([(0, 0), (1,)]), "rows of real numbers"),
        (lambda: tsp.Instance.from_coordinates([]), "rows of real numbers"),
        (lambda: tsp.Instance.from_coordinates([(0, math.nan)]), "finite"),
        (lambda: tsp.Instance.from_coordinates([(0, 0, 0)], "GEO"), "2 coordinates"),
        (lambda: tsp.Instance.from_coordinates([(139, 35)], "great_circle"), "latitude"),
    ],
)
def test_bad_arrays_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_importing_is_light():
    code = "import sys, neuroopt.cli.tour; sys.exit(bool({'numba', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@needs_instances
def test_published_tours_and_our_own_have_the_published_lengths():
    rows = csv.DictReader((INSTANCES / "best_known.csv").read_text().splitlines())
    optima = {INSTANCES / row["file"]: int(row["best_known"]) for row in rows if "tsplib" in row["format"]}
    published = 0
    for path, optimum in optima.items():
        instance = tsp.read(path)
        assert optimum <= tsp.solve(instance, seed=1, generations=20, threads=1).objective <= 1.01 * optimum
        if path.with_suffix(".opt.tour").exists():
            assert instance.length(tsp.read_tour(path.with_suffix(".opt.tour"), instance)) == optimum
            published += 1
    assert published == len(list(INSTANCES.glob("tsplib/*.opt.tour"))) > 0
