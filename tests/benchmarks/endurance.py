"""14 days at a sprint, with the heap locked throughout. It takes about an hour."""

import sys

import numpy as np

from support.endurance import SPRINT_HZ, sprint_scenario
from support.trackers import play, since_power_up_s

if __name__ == "__main__":
    duration_s = round(float(sys.argv[1] if sys.argv[1:] else 14) * 86_400)
    played = play(sprint_scenario(duration_s, card_bytes=2**30))
    recording = played.recording
    (segment,) = recording.segments
    # The stride repeats twice a second, so its phase shows any slip against true time.
    time_s, hour = since_power_up_s(recording, segment), 3600 * 40
    phases = [
        np.sum(segment.accel_g[at : at + hour, 0] * np.exp(-4j * np.pi * time_s[at : at + hour]))
        for at in range(0, len(time_s) - hour // 2, hour)
    ]
    slip_ms = np.ptp(np.unwrap(np.angle(phases))) / (4 * np.pi) * 1000
    print(
        f"{len(time_s):,} samples in {duration_s:,} s, with no gap; resets: {played.outcome.resets}"
    )
    print(f"Largest slip between any two hours: {slip_ms:.1f} ms.")
    print(f"{recording.device_strides:,} strides of {duration_s * SPRINT_HZ:,.0f}.")
    print(f"IA {recording.device_ia_gs:,.0f} g·s; log {len(played.files[0]) / 1e6:.0f} MB.")
