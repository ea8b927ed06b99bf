import pytest

from sentient_bringup.systems.body.training import train_body
from tests.body.wearer import ACTIONS, ROUTINE, perform, take_of


@pytest.fixture(scope="session")
def body_models(tmp_path_factory):
    """The toy wearer's model file by recipe, trained when first asked for."""
    folder = tmp_path_factory.mktemp("body")

    def model(recipe="default"):
        if not (folder / recipe).exists():
            seeds = range(4 if recipe == "default" else 2)
            takes = [take_of(*perform([*ROUTINE, "stand"], seed)) for seed in seeds]
            train_body(takes, ACTIONS, recipe, lambda _step: None).save(folder / recipe)
        return folder / recipe

    return model
