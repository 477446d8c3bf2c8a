import subprocess
import sys

import pytest


@pytest.fixture
def install(tmp_path):
    """`install(*pip_arguments)` makes a new environment and gives its `bin` folder."""

    def into_new_environment(*arguments):
        subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
        programs = tmp_path / "venv" / "bin"
        pip = [programs / "pip", "install", "--quiet", "--no-compile"]
        subprocess.run([*pip, *arguments], check=True)
        return programs

    return into_new_environment
