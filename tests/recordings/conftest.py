from pathlib import Path

import pytest

import cochlear_onset as co

CELLS = Path(__file__).parents[2] / "examples" / "cortical"


@pytest.fixture(scope="session")
def leaky_file():
    return CELLS / "leaky.toml"


@pytest.fixture(scope="session")
def leaky(leaky_file):
    return co.load_model(leaky_file)


@pytest.fixture(scope="session")
def real(corpus):
    if not (folder := corpus.parent / "recordings").is_dir():
        pytest.skip("there is no folder of recordings beside the corpus")
    return folder
