"""Files as people save them, cut short, damaged and oversized."""

import bz2
import gzip
import io
import lzma
import os
import random
import re
import sys
import zipfile

import numpy as np
import pytest
from format_samples import SAMPLES, check
from scipy import sparse

import neuroopt
from neuroopt import InputError
from neuroopt.cli import main
from neuroopt.formats import FORMATS, unpacking

FUZZ_ROUNDS = int(os.environ.get("NEUROOPT_FUZZ_ROUNDS", 100))
COMMENTS = {"cnf": "c", "wcnf": "c", "qbsolv": "c", "opb": "*"}
SCRAPS = [
    *(b"0", b"-1", b"1.5", b"1e999", b"nan", b"9" * 12, b"9" * 25, b"9" * 400, b"9" * 5000, b"x", b"h", b"c"),
    *(bytes([byte]) for byte in b'\n\n \t,;"#%*~-+={}:\0\xff\x0c'),
    "\u00b2".encode(),
]


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inside.txt", data)
    return file.getvalue()


def with_decimal_commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")) if "{" not in text else text


WAYS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    **{
        f.__module__: lambda text, f=f: f(text.encode()) for f in (gzip.compress, bz2.compress, lzma.compress)
    },
    "zip": zipped,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "tabs": lambda text: text if "{" in text else text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", "  \n\n"),
    "title": lambda text: "My own problem, second try\n" + text,
    "upper case": lambda text: text if "{" in text else text.upper(),
    "unicode minus": lambda text: text.replace("-", "\u2212"),
    "scientific": lambda text: re.sub(r"\b(\d)\.5\b", r"\g<1>5E-01", text),
    "decimal commas": with_decimal_commas,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_saved_another_way_reads_the_same(parsed, name, way):
    check(parsed(WAYS[way](SAMPLES[name].text))[0], SAMPLES[name])


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "shift_jis"])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_comment_may_be_in_a_legacy_code_page(parsed, name, encoding):
    sample = SAMPLES[name]
    comment = f"{COMMENTS.get(sample.format, '#')} M\u00fcller \u00e0 3\u00b0, \u554f\u984c\n"
    check(parsed((comment + sample.text).encode(encoding, "ignore"))[0], sample)


@pytest.mark.parametrize("name", [name for name, sample in SAMPLES.items() if sample.counted])
def test_a_file_that_has_lost_lines_is_refused(parsed, name):
    lines = SAMPLES[name].text.removesuffix("%\n0\n").splitlines(keepends=True)
    for kept in range(len(lines)):
        with pytest.raises(InputError):
            parsed("".join(lines[:kept]), name)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_cut_archive_is_refused(parsed, pack):
    with pytest.raises(InputError, match="damaged or cut short"):
        parsed(pack(SAMPLES["plain"].text.encode())[:-6])


def test_standard_input(monkeypatch, capsys):
    packed = gzip.compress(SAMPLES["a.cnf"].text.encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    check(neuroopt.read("-"), SAMPLES["a.cnf"])
    assert main(["solve", "-"]) == 2
    assert capsys.readouterr().err == "neuroopt: standard input: the file is empty\n"


@pytest.mark.parametrize(
    "text",
    [
        "{} 1\n1 2 1\n",
        "p cnf {} 1\n1 0\n",
        "h 1 {} 0\n",
        "p qubo 0 {} 1 0\n0 0 1\n",
        "1\n{} 1\n1 1 1\n",
        "* #variable= {} #constraint= 0\nmin: 1 x1;\n",
        "a\nQBN\nminimize\n{}\n0\n",
        "a\nQBL\nminimize\n1\n{}\n",
        "%%MatrixMarket matrix array real general\n{0} {0}\n1\n",
        "%%MatrixMarket matrix coordinate real general\n{0} {0} 1\n1 1 1\n",
    ],
)
@pytest.mark.parametrize("size", [40_000_000, 10**15])
def test_nothing_is_allocated_on_the_word_of_a_header(parsed, text, size):
    with pytest.raises(InputError, match=r"limit|must be from|promises"):
        parsed(text.format(size))


def test_the_unpacked_size_is_limited(parsed, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 1000)
    for pack in (bytes, gzip.compress, zipped):
        with pytest.raises(InputError, match="over 1,000 bytes"):
            parsed(pack(b"1 2\n" * 300))


def test_a_file_beyond_the_memory_is_refused(parsed, monkeypatch):
    monkeypatch.setattr("neuroopt.limits.available_memory", lambda: 10**8)
    with pytest.raises(InputError, match="GB of memory"):
        parsed(gzip.compress(b"1 2\n" * 2**23, 1))


def array_files():
    matrix, files = np.arange(16.0).reshape(4, 4), [io.BytesIO() for _ in range(3)]
    np.save(files[0], matrix)
    np.savez(files[1], h=matrix[0], J=matrix)
    sparse.save_npz(files[2], sparse.csr_array(matrix), compressed=False)
    return dict(zip(("a.npy", "a.npz", "sparse.npz"), (file.getvalue() for file in files), strict=True))


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:  # Damage inside, where the checksum would hide it.
        archive, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
        chosen = rng.choice(archive.namelist())
        with zipfile.ZipFile(file, "w") as copy:
            for name in archive.namelist():
                copy.writestr(
                    name, damaged(archive.read(name), rng) if name == chosen else archive.read(name)
                )
        return file.getvalue()
    for _ in range(rng.randint(1, 3)):
        start, scrap = rng.randrange(len(data) + 1), rng.choice([*SCRAPS, b"", b"", rng.randbytes(1)])
        lost = rng.choice([0, 1, 1, len(scrap), len(scrap), 6, len(data)])
        data = data[:start] + scrap + data[start + lost :]
    return data


FILES = {name: sample.text.encode() for name, sample in SAMPLES.items()} | array_files()


@pytest.mark.parametrize("name", FILES)
def test_fuzzing_gives_a_problem_or_one_clear_line(parsed, name):
    rng, refused = random.Random(name), 0
    for _ in range(FUZZ_ROUNDS):
        data = damaged(FILES[name], rng)
        try:
            problem, _ = parsed(data, rng.choice([name, "nameless"]), rng.choice([*[None] * 20, *FORMATS]))
        except InputError as error:
            refused += 1
            assert "\n" not in str(error) and len(str(error)) < 500, data
        else:
            assert len(set(problem.variables)) == len(problem.variables), data
            assert abs(problem.objective([1] * len(problem.variables))) < 1e308, data
    assert refused
