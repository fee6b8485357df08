import subprocess
import sys

import pytest

import generate_firmware
from anklet.simulator.process import firmware_folder

FILES = sorted(firmware_folder().rglob("*.py"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_it_compiles_for_the_rp2040(path, tmp_path):
    output = tmp_path / "out.mpy"
    command = [sys.executable, "-m", "mpy_cross", "-march=armv6m", "-o", output, path]
    subprocess.run(command, check=True)
    assert output.read_bytes().startswith(b"M")


def test_generated_files_are_current():
    for path, source in generate_firmware.sources().items():
        assert path.read_text("utf-8") == source, "run tools/generate_firmware.py"
