import pytest

from visual_hull.pose import weights


@pytest.fixture
def person_model():
    if step := weights.missing_step():
        pytest.skip(f"the person model is absent: {step}")
