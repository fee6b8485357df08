"""How long the default demo takes."""

import subprocess
import sys
import tempfile
import time

if __name__ == "__main__":
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            started_s = time.perf_counter()
            command = [sys.executable, "-m", "anklet", "demo"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            print(f"{time.perf_counter() - started_s:.1f} s")
