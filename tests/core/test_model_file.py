import io
import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile, load_model, read_model

MODEL = ModelFile("floor", "default", {"labels": ["a"]}, {"means": np.arange(6.0).reshape(2, 3)})


def with_member(path, name, content):
    MODEL.save(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(name, content)
    return path


@given(st.integers(0, 10_000), st.integers(1, 255), st.booleans())
def test_a_damaged_model_is_refused_or_unharmed(tmp_path_factory, place, flip, cut):
    path = tmp_path_factory.mktemp("models") / "m.model"
    MODEL.save(path)
    content = bytearray(path.read_bytes())
    place %= len(content)
    content[place] ^= flip
    path.write_bytes(content[:place] if cut else content)
    try:
        means = load_model(path, "floor", lambda model: model.arrays["means"])
    except InputError as error:
        assert "m.model" in str(error)
    else:
        assert np.array_equal(means, MODEL.arrays["means"])


def test_pickles_are_never_loaded(tmp_path):
    objects = io.BytesIO()
    np.save(objects, np.array([print], object))
    with pytest.raises(InputError, match="does not hold numbers"):
        read_model(with_member(tmp_path / "a.model", "x.npy", objects.getvalue()))
    (tmp_path / "b.model").write_bytes(pickle.dumps(MODEL))
    with pytest.raises(InputError, match="not a model"):
        read_model(tmp_path / "b.model")


def test_an_array_that_overstates_its_size_is_refused_before_memory_is_taken(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    with pytest.raises(InputError, match="size that it states"):
        read_model(with_member(tmp_path / "m.model", "x.npy", header.getvalue()))


def test_another_systems_model_and_an_existing_file_are_refused(tmp_path):
    MODEL.save(tmp_path / "m.model")
    with pytest.raises(InputError, match="is a floor model, and a body model is needed"):
        load_model(tmp_path / "m.model", "body", lambda model: model)
    with pytest.raises(InputError, match="already exists"):
        MODEL.save(tmp_path / "m.model")
