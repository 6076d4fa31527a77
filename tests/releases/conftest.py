import shutil

import pytest

from tests.releases.agreement import RECORDED


@pytest.fixture(autouse=True)
def beside_the_old_examples(tmp_path, monkeypatch):
    shutil.copytree(RECORDED / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
