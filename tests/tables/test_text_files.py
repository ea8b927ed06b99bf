"""Labels, other tables of words, and YAML."""

import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentient_bags.folder import read_room_file
from sentient_bags.tables.labels import read_labels, write_labels
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.rows import read_rows
from sentient_core.files.yaml_file import read_yaml
from tests.tables.reading import write

LABELS = "start,end,label\n0.5,1.25,caf\u00e9\n"


@pytest.mark.parametrize(
    "content",
    [
        LABELS.encode("utf-8-sig"),
        LABELS.encode("utf-16") + bytes(7),
        LABELS.encode("cp1252"),
        gzip.compress(LABELS.encode(), mtime=0),
        "Trial 3\r\n\r\nLABEL;Start;End\r\n;;\r\ncaf\u00e9;0,5;1,25\r\n",
        "start (ms)\tend (ms)\tlabel\n500\t1250\tcaf\u00e9\n",
        "start,end,label\nms,ms,\n500,1250,caf\u00e9\n",
        "start,end,label\n# by eye\n1970-01-01T00:00:00.5,00:00:01.25,caf\u00e9\n",
    ],
)
def test_labels_read_the_same_however_saved(tmp_path, content):
    assert read_labels(write(tmp_path / "labels.csv", content)) == [Label(0.5, 1.25, "caf\u00e9")]


@given(st.text('ab ,;"#<\u00e9', min_size=1).map(str.strip).filter(bool))
def test_any_label_survives_writing(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("labels") / "labels.csv"
    write_labels(path, [Label(-1.5, 2, text)])
    assert read_labels(path) == [Label(-1.5, 2, text)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3,2,sit", "before its start"),
        ("soon,2,sit", "'soon'"),
        ("1,2,", "has no label"),
        ("1,5,2,5,sit", "has 5 columns"),
        ('1,2,"sit\n3,4,rise', "not closed"),
    ],
)
def test_a_bad_label_names_its_line(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"labels.csv: line 3: .*{cause}"):
        read_labels(write(tmp_path / "labels.csv", LABELS + row))


def test_rows_by_column_name(tmp_path):
    path = write(tmp_path / "actions.csv", "To,Action,From\nseated,sit,standing\n")
    (row,) = read_rows(path, ("action", "from", "to"), optional=("note",))
    assert row.cells == {"action": "sit", "from": "standing", "to": "seated", "note": ""}
    with pytest.raises(InputError, match="columns action,weight"):
        read_rows(path, ("action", "weight"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_yaml_reads_the_same_however_saved(tmp_path, encoding):
    content = "Person: Zo\u00e9\r\nVolume: {Voxel: 2e-2}\r\n".encode(encoding) + bytes(4)
    expected = {"person": "Zo\u00e9", "volume": {"voxel": 0.02}}
    assert read_yaml(write(tmp_path / "room.yaml", content), fold_keys=True) == expected


def test_a_room_file_keeps_the_case_of_the_users_own_labels(tmp_path):
    path = write(tmp_path / "room.yaml", "Glasses: {Places: {Typing: indoor}}")
    assert read_room_file(path) == {"glasses": {"places": {"Typing": "indoor"}}}


def test_yaml_copied_from_a_web_page_is_mended_only_in_its_punctuation(tmp_path, caplog):
    caplog.set_level("INFO")
    text = "volume:\u00a0\n\u00a0\u00a0min:\u00a0[\u22122,\u00a00]\n"
    text += "  \u200bname: \u201ca\u00a0b\u201d\n"
    expected = {"volume": {"min": [-2, 0], "name": "a\u00a0b"}}
    assert read_yaml(write(tmp_path / "room.yaml", text)) == expected
    assert "line 1: a no-break space" in caplog.text


ALIASES = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3.*'a' appears twice"),
        ("a:\n\tb: 1", "not tabs"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("a: 2024-13-45", "not valid YAML"),
        ("[" * 200, "nested deeper"),
        (ALIASES, "limit of 100000 values"),
        ("&a [*a]", "contains itself"),
        ("#" * (2 << 20), "limit of 1 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_yaml_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"room.yaml.*{cause}"):
        read_yaml(write(tmp_path / "room.yaml", text))
