"""Short versions of the 14-day run in tests/benchmarks/endurance.py."""

from pathlib import Path

import numpy as np
import pytest

from anklet.errors import AnkletError
from anklet.simulator.process import SimulatedTracker
from anklet_protocol.messages import Message
from anklet_protocol.settings import RATES_HZ, Settings
from support.endurance import SPRINT_HZ, sprint_scenario
from support.trackers import (
    SMALL_CARD_BYTES,
    motion_time_s,
    needs_micropython,
    play,
    recording_scenario,
    scenario,
)

DAY_MS = 86_400_000
CHECK_INTEGERS = f"exec(open({str(Path(__file__).parents[1] / 'support/small_ints.py')!r}).read())"
CHECK_INTEGERS += "; install()"


@needs_micropython
@pytest.mark.parametrize("card_bytes", [SMALL_CARD_BYTES, 0], ids=["card", "flash"])
@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_sampling_allocates_nothing_and_crosses_the_wrap_of_ticks(rate_hz, card_bytes):
    made = sprint_scenario(
        130, Settings(rate_hz=rate_hz), card_bytes=card_bytes, first_ticks_ms=2**30 - 70_000
    )
    if card_bytes:
        made.at(50, "card.next_stall_us", 500_000)
    recording = play(made).recording
    if card_bytes or rate_hz <= 40:  # erasing flash can outlast the FIFO at the higher rates
        assert recording.gaps_s == []
        assert recording.duration_s == pytest.approx(130, abs=0.4)
        assert recording.device_strides == pytest.approx(130 * SPRINT_HZ, abs=1)


@needs_micropython
def test_the_heap_lock_does_catch_an_allocation():
    with pytest.raises(AnkletError, match="allocated while the heap was locked"):
        play(sprint_scenario(20).request(15, Message.STATUS))


@pytest.mark.parametrize("rate_hz", [20, 200])
def test_no_integer_passes_2_to_the_30_in_a_fortnight_of_the_worst_motion(tmp_path, rate_hz):
    SimulatedTracker(scenario(), tmp_path).close()  # formats a card, where MicroPython is at hand
    square = np.sign(np.sin(2 * np.pi * np.outer(motion_time_s(10), [2.1, 5, 1.3])))
    made = recording_scenario(
        14 * 86_400 + 200,
        Settings(rate_hz=rate_hz),
        20 * square,
        first_ticks_ms=2**30 - 15_000,
        counts_per_16g=(3072, 5120, 3072),
        offsets_counts=(1024, -1024, 0),
    )
    made.motion_repeats = True
    for at_s, days in ((25, 5), (5 * 86_400 + 50, 5), (10 * 86_400 + 160, 4)):
        made.at(at_s, "freeze", days * DAY_MS)
    made.request(14 * 86_400 + 190, Message.STATUS)
    played = play(made, tmp_path, use_micropython=False, prelude=CHECK_INTEGERS)
    assert played.recording.segments[-1].end_s == pytest.approx(14 * 86_400 + 193.5, abs=0.5)


def test_the_integer_check_does_fail():
    with pytest.raises(AnkletError, match="OverflowError"):
        play(scenario(), use_micropython=False, prelude=CHECK_INTEGERS + "; LIMIT = 2**20")
