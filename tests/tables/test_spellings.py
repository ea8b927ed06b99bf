"""A table reads the same however it was saved, and is refused where it cannot be told."""

import gzip
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentient_bags.tables.cells import split_line, to_number
from sentient_bags.tables.chunk_parser import parse_chunk
from sentient_bags.tables.layout import Layout
from sentient_core.errors import InputError
from tests.tables.reading import read, table, write

TIMES = np.arange(200) / 100
FORCE = np.round(700 + 450 * np.sin(5 * TIMES), 2)
PLAIN = table("time,force", TIMES, FORCE)


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    header=st.sampled_from([("time", "force"), ("TIME", "Fz"), ("Time (s)", "Force [N]")]),
    titles=st.sampled_from([[], ["Caf\u00e9 trial 3", ""], ["Weight,71.5", "Plate,2", ""]]),
    quoted=st.booleans(),
    empty_rows=st.booleans(),
    padding=st.sampled_from([0, 1, 600]),
    packed=st.booleans(),
)
def test_every_way_of_saving_reads_the_same(
    tmp_path_factory, encoding, marks, newline, header, titles, quoted, empty_rows, padding, packed
):
    rows = [[f"{v:.2f}".replace(".", marks[1]) for v in row] for row in np.c_[TIMES, FORCE]]
    lines = [marks[0].join(f'"{c}"' if quoted else c for c in row) for row in [header, *rows]]
    if empty_rows:
        lines[50:50] = ["", marks[0]]
    content = (newline.join(titles + lines) + newline).encode(encoding) + bytes(padding)
    path = tmp_path_factory.mktemp("table") / "trial.csv"
    block = read(write(path, gzip.compress(content, mtime=0) if packed else content))
    assert block.channels == ("force",)
    np.testing.assert_allclose(block.times, TIMES, atol=1e-9)
    np.testing.assert_allclose(block.column("force"), FORCE, rtol=1e-6)


@pytest.mark.parametrize(
    ("delimiter", "decimal"), [(",", "."), (";", ","), ("\t", "."), (None, ".")]
)
def test_the_fast_parser_agrees_with_the_careful_reader(delimiter, decimal):
    rng, gap = random.Random(3), delimiter or " "
    pieces = [*'017 "-+eE.,;\tx#', "nan", "25", "123456789012345678901", decimal, decimal]
    cells = ["".join(rng.choices(pieces, k=rng.randint(0, 4))) for _ in range(3000)]
    cells += [repr(rng.gauss(0, 10.0 ** rng.randint(-9, 9))).replace(".", decimal) for _ in cells]
    lines = [gap.join(rng.choices(cells, k=rng.randint(2, 4))) for _ in range(3000)]
    layout = Layout(delimiter, decimal, 3, (), (0, 2), {}, 1, "")
    # Many lines at once are split; one line by itself may take the fastest way.
    for batch in [lines, *([line] for line in lines[:150])]:
        wanted = [2, 0, 1][: rng.choice([2, 3]) if len(batch) == 1 else 2]
        values, plain, _ = parse_chunk("\n".join(batch).encode(), layout, wanted, {})
        rows = [split_line(batch[at], delimiter) for at in np.flatnonzero(plain)]
        expected = [[to_number(row[2], decimal), to_number(row[0], decimal)] for row in rows]
        assert len(rows) >= len(batch) // 20
        assert not any(
            None in two or any(row[3:4]) for two, row in zip(expected, rows, strict=True)
        )
        np.testing.assert_allclose(values[plain, :2], np.reshape(expected, (-1, 2)), rtol=1e-15)


def test_any_damage_is_read_or_refused(tmp_path):
    rng = random.Random(1)
    for _ in range(150):
        content = bytearray(PLAIN.encode()[: rng.choice([30, 60, 300, 3000])])
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randint(0, 6)] = bytes(rng.choices(b'\0\n",;\t e-.09#\xff', k=2))
        try:
            block = read(write(tmp_path / "trial.csv", bytes(content)))
        except InputError as error:
            assert "trial.csv" in str(error)
        else:
            assert np.isfinite(block.times).all()


@pytest.mark.parametrize(
    ("text", "hints", "expected"),
    [
        ("584,35\n590,05\n601,5\n", {}, [584.35, 590.05, 601.5]),
        ("584,35\n590,25\n601,5\n", {"decimal": ","}, [584.35, 590.25, 601.5]),
        ("force\n584,35\n590,25\n", {}, [584.35, 590.25]),
        ('force,note\n"1,090.5",a\n980.25,b\n', {}, [1090.5, 980.25]),
        ("force;note\n1.090,5;a\n980,25;b\n", {}, [1090.5, 980.25]),
        ("force;note\n1,090;a\n980;b\n", {"decimal": "."}, [1090, 980]),
        ("Force (kN)\n0.7\n0.8\n", {}, [700, 800]),
        ("force,x,y\nkN,m,m\n0.7,0,0\n0.8,0,0\n", {}, [700, 800]),
        ("force\n70\n80\n", {"units": "kgf"}, [686.4655, 784.532]),
        ("1.5,700.5\n0.5,800.5\n", {"columns": "skip,force"}, [700.5, 800.5]),
    ],
)
def test_numbers(tmp_path, text, hints, expected):
    block = read(write(tmp_path / "trial.txt", text), rate=100, **hints)
    np.testing.assert_allclose(block.column("force"), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("time,force\n", "no rows"),
        ("584,35\n590,25\n601,5\n", "--decimal"),
        ("force;note\n1,090;a\n980;b\n", "--decimal"),
        ("time,force (V)\n0,1.5\n0.01,1.5\n", "not in a unit of force"),
        ("time,force,force\n0,700,1\n0.01,700,2\n", "repeats"),
        (PLAIN + "2,700,5\n2.01,700\n", "line 202: has 3 columns"),
        (PLAIN + "2\n2.01,700\n", "line 202: has 1 columns"),
        (PLAIN + PLAIN, "line 203: time jumps back"),
        (PLAIN + "2,x\n" * 30, "line 202: 'x' is not a number"),
        (b"PK\x03\x04" + bytes(50), "damaged or cut short"),
        (bytes(range(256)) * 9, "not a text file"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-40], "cut short"),
        ("1" * 600_000, "a line of over"),
        ("0," * 9000 + "0\n", "limit of 8192 columns"),
        (gzip.compress(PLAIN.encode() + (b" " * 9999 + b"\n") * 1000, mtime=0), "unpacks to over"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"trial.csv.*{cause}"):
        read(write(tmp_path / "trial.csv", content))


def test_a_few_unreadable_values_are_nan_with_a_warning(tmp_path, caplog):
    block = read(write(tmp_path / "trial.csv", PLAIN + "2,#DIV/0!\n2.01,700\n2.0"))
    np.testing.assert_array_equal(block.values[-2:, 0], [np.nan, 700])
    assert "line 202: '#DIV/0!' is not a number" in caplog.text
    assert "line 204" in caplog.text


def test_a_fault_far_into_a_long_table_names_its_line(tmp_path):
    text = table("time,force", np.arange(50_000) / 1000, np.full(50_000, 700.25))
    assert len(read(write(tmp_path / "long.csv", text))) == 50_000
    with pytest.raises(InputError, match="line 50002"):
        read(write(tmp_path / "long.csv", text + "50,700,1\n" * 60 + "51,700\n"))


def test_a_torn_line_in_a_long_table_and_a_footer_are_left_out_with_a_warning(tmp_path, caplog):
    lines = table("time,force", np.arange(2000) / 100, np.full(2000, 700.25)).split("\n")
    lines[700] = "6.99,70,7.00"
    assert len(read(write(tmp_path / "long.csv", "\n".join(lines) + "Total,1400500\n"))) == 1999
    assert "line 701: has 3 columns" in caplog.text
    assert "from line 2002 on" in caplog.text
