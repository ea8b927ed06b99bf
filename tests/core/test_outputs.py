import pytest

from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output, new_output


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(RuntimeError), new_output(tmp_path / "out", overwrite=True) as draft:
        draft.write_text("half")
        raise RuntimeError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_force_replaces_a_bag_but_no_other_folder(tmp_path):
    for name, content in (("bag", "metadata.yaml"), ("photos", "cat.jpg")):
        (tmp_path / name).mkdir()
        (tmp_path / name / content).touch()
    with new_output(tmp_path / "bag", overwrite=True) as draft:
        draft.mkdir()
    assert not list((tmp_path / "bag").iterdir())
    with pytest.raises(InputError, match="holds no bag"), new_output(tmp_path / "photos", True):
        pass
    assert (tmp_path / "photos" / "cat.jpg").exists()


def test_force_does_not_put_a_file_in_the_place_of_a_bag(tmp_path):
    (tmp_path / "metadata.yaml").touch()
    with pytest.raises(InputError, match="is a bag"), new_output(tmp_path, True) as draft:
        draft.write_text("a report")
    assert (tmp_path / "metadata.yaml").exists()


def test_a_place_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    check_output(tmp_path / "new" / "folders" / "out")
    with pytest.raises(InputError, match="file is not a folder"):
        check_output(tmp_path / "file" / "deeper" / "out")
