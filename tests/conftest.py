import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MSE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


def shared_folder(name):
    """Find a folder of material that is not the project's to distribute, or skip the test.

    MSE_SHARED_DIR names the folder that holds data, reference and cases. By default it is ../shared.
    """
    root = Path(os.environ.get("MSE_SHARED_DIR") or Path(__file__).parents[2] / "shared")
    folder = root.resolve() / name
    if not folder.is_dir():
        pytest.skip(f"{folder} is absent; set MSE_SHARED_DIR to the folder that holds {name}")
    return folder


@pytest.fixture(scope="session")
def shared_data():
    """The real stocks."""
    return shared_folder("data")


@pytest.fixture(scope="session")
def shared_reference():
    """Other programs' assessments and published advice."""
    return shared_folder("reference")


@pytest.fixture(scope="session")
def shared_cases():
    """Studies and files as users write them."""
    return shared_folder("cases")
