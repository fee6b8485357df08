"""Processor time and heap on the RP2040 emulator. ANKLET_UF2 names MicroPython's Pico image."""

import sys
import tempfile
from pathlib import Path

from support.emulated_session import UF2, run_session

if __name__ == "__main__":
    if not UF2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        session = run_session(Path(folder))
    recording = session.recording
    print(f"Processor busy: {session.busy_share:.1%} recording, {session.idle_share:.1%} idle.")
    print(f"Heap: {session.free_bytes:,} bytes free; {session.allocated_bytes} allocated in 12 s.")
    print(
        f"Synced {recording.duration_s:.1f} s; gaps: {recording.gaps_s}; damage: {recording.damage}"
    )
    print(f"{recording.device_strides} strides of {session.true_strides}.")
