from pathlib import Path

import pytest

from support.emulated_session import UF2, run_session
from support.trackers import needs_micropython


@needs_micropython
@pytest.mark.skipif(not UF2 or not Path(UF2).is_file(), reason="ANKLET_UF2 names no Pico image")
def test_the_shipped_firmware_records_and_syncs_on_an_emulated_rp2040(tmp_path):
    session = run_session(tmp_path)
    assert (session.recording.gaps_s, session.recording.damage) == ([], [])
    assert session.recording.device_strides == session.true_strides
    assert session.busy_share <= 0.10  # counted in emulated cycles, so the same on any computer
    assert session.allocated_bytes == 0
    assert session.free_bytes >= 100_000
