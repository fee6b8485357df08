"""Sprinting without a stop, with the heap locked, across the wrap of `ticks_ms`."""

import numpy as np

from anklet.simulator.wearer import Wearer, perform
from support.trackers import recording_scenario

SPRINT_HZ, LOOP_S = 2.0, 20


def sprint_g():
    """Whole strides, so that it can be played in a loop."""
    wearer = Wearer(run_hz=SPRINT_HZ, vigour=2.2, stride_time_cv=0)
    motion_g = perform(wearer, [("run", LOOP_S)], np.random.default_rng(0)).motion_g
    return np.concatenate([motion_g, motion_g[:1]])


def sprint_scenario(duration_s, settings=None, **hardware):
    made = recording_scenario(6.5 + duration_s, settings, sprint_g(), **hardware)
    made.motion_repeats = True
    for hour in range(1, int(duration_s // 3600)):
        # The sensor's clock follows the temperature, between 2 % and 3.5 % fast.
        error_ppm = round(27_500 + 7_500 * np.sin(2 * np.pi * hour / 24))
        made.at(hour * 3600, "sensor.clock_error_ppm", error_ppm)
    return made.at(9, "lock_heap", True).at(5 + duration_s, "lock_heap", False)
