"""One power cut at a random point, judged against the same run without the cut."""

import functools
import random
from dataclasses import dataclass

import numpy as np

from anklet_protocol.log import Happening
from anklet_protocol.messages import Message
from anklet_protocol.settings import RATES_HZ, Settings
from support.trackers import (
    POWER_UP_UNIX_S,
    SMALL_CARD_BYTES,
    circling_g,
    motion_time_s,
    play,
    scenario,
)

SESSIONS_S = ((6, 11), (14, 19), (22, 31))
END_S = 42
MOTION_G = circling_g(motion_time_s(END_S + 10))
SAMPLE_TOLERANCE_G = 0.06  # what 10 ms of timing amounts to in this motion


@dataclass(frozen=True)
class Verdict:
    lost_s: float | None  # None where no recording was open
    tore_a_write: bool


def _sessions(storage, rate_hz):
    card_bytes = 0 if storage == "flash" else SMALL_CARD_BYTES
    made = scenario(Settings(rate_hz=rate_hz), MOTION_G, card_bytes=card_bytes)
    if storage == "stalling card":
        made.at(7, "card.stall_us", 500_000).at(7, "card.stall_every", 3)
    for start_s, stop_s in SESSIONS_S:
        made.request(start_s, Message.START).request(stop_s, Message.STOP)
    return made.request(END_S, Message.STOP)


@functools.cache
def _uncut(storage, rate_hz):
    return play(_sessions(storage, rate_hz))


def _assert_samples_are_true(recording):
    """After a cut the clock is lost, so each segment is placed where it fits the motion best."""
    for segment in recording.segments:
        offsets_s = segment.time_s - segment.start_s
        starts_s = np.arange(0, 10, 0.002)  # the motion repeats after 10 s
        probe = slice(None, None, max(1, len(offsets_s) // 20))
        tried_g = circling_g((starts_s[:, None] + offsets_s[probe]).ravel())
        misfit = np.abs(tried_g.reshape(len(starts_s), -1, 3) - segment.accel_g[probe]).sum((1, 2))
        error_g = np.abs(circling_g(starts_s[misfit.argmin()] + offsets_s) - segment.accel_g).max()
        assert error_g < SAMPLE_TOLERANCE_G, f"a sample is {error_g:.3f} g off"


def run_trial(seed):
    """Raises AssertionError if anything that should have survived did not."""
    draw = random.Random(seed)
    storage, rate_hz = draw.choice(["card", "stalling card", "flash"]), draw.choice(RATES_HZ)
    whole, made = _uncut(storage, rate_hz), _sessions(storage, rate_hz)
    armed_s = draw.uniform(5.5, 31)
    if seed % 2:
        made.at(armed_s, "cut_power", draw.randrange(50, 2000))
    else:
        part = "flash" if storage == "flash" or draw.random() < 0.15 else "card"
        made.at(armed_s, f"{part}.cut_in_write", draw.randint(1, 3))
    cut = play(made)
    ((_, cut_ms),) = cut.outcome.resets
    cut_s, lost_s = cut_ms / 1000, None
    by_token = {int(log.heads["token"][0]): at for at, log in enumerate(cut.logs)}
    for (start_s, stop_s), data, log, recording in zip(
        SESSIONS_S, whole.files, whole.logs, whole.recordings, strict=True
    ):
        at = by_token.get(int(log.heads["token"][0]))
        if cut_s > stop_s + 2:
            assert at is not None and cut.files[at] == data, "an earlier recording changed"
        elif cut_s > start_s:
            kept = np.empty((0, 3)) if at is None else _before_the_reset(cut.logs[at])
            assert np.array_equal(kept, log.counts[: len(kept)]), "a stored sample changed"
            first_s = recording.start.timestamp() - POWER_UP_UNIX_S
            taken_s = np.concatenate([first_s + segment.time_s for segment in recording.segments])
            lost_s = max(0, np.count_nonzero(taken_s <= cut_s) - len(kept)) / rate_hz
            assert lost_s <= 2, f"{lost_s} s were lost"
            if start_s + 2 < cut_s < stop_s:
                assert any(e.happening == Happening.RESET for e in cut.logs[at].events)
    for log, recording in zip(cut.logs, cut.recordings, strict=True):
        assert not log.losses
        _assert_samples_are_true(recording)
    return Verdict(lost_s, cut.outcome.torn_writes > 0)


def _before_the_reset(log):
    reset_slots = [event.slot for event in log.events if event.happening == Happening.RESET]
    is_before = log.heads["slot"] < min(reset_slots, default=2**31)
    return log.counts[: log.heads["sample_count"][is_before].sum()]
