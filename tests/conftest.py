import os
import random
from pathlib import Path

import pytest

CORPUS = Path(os.environ.get("MODCONTROL_CORPUS", Path(__file__).resolve().parents[2] / "shared"))


def pytest_addoption(parser):
    parser.addoption("--cases", type=float, default=1, help="multiply the number of random cases")


@pytest.fixture
def rngs(request):
    """Seeded generators, one for each random case."""

    def generate(count):
        for index in range(int(count * request.config.getoption("--cases", 1))):
            yield random.Random(f"{request.node.name} {index}")

    return generate


@pytest.fixture
def corpus():
    if not (CORPUS / "tasks").is_dir():
        pytest.skip("the published models are not here; point MODCONTROL_CORPUS at them")
    return CORPUS
