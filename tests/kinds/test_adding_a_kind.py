import os
import shutil
import subprocess
import sys

from tests.twins import ROOT


def test_a_folder_is_all_that_a_kind_needs_to_pass_the_contract(tmp_path):
    for part in ("sprt", "tests"):  # with their times, so that numba's cache still holds
        shutil.copytree(ROOT / part, tmp_path / part)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copytree(ROOT / "tests/kinds/toy", tmp_path / "sprt/kinds/toy")
    suite = ["tests/kinds/test_every_kind.py", "-k", "toy", "-p", "no:cacheprovider"]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-v", *suite],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    assert "test_every_command_accepts_it[toy-1] PASSED" in result.stdout
    assert "test_the_service_accepts_it[toy-1] PASSED" in result.stdout
