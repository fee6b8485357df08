import numpy as np
import pytest

from anklet.simulator.wearer import Wearer, perform, playtime
from anklet_protocol.settings import RATES_HZ, Settings
from support.trackers import motion_time_s, needs_micropython, play, recording_scenario


def performance(routine, **wearer):
    return perform(Wearer(**wearer), [("stand", 8), *routine], np.random.default_rng(1))


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_strides_are_counted_at_every_rate(rate_hz):
    done = performance([("walk", 20), ("rest", 8), ("run", 15), ("stand", 3), ("jump", 6)])
    recording = play(recording_scenario(62, Settings(rate_hz=rate_hz), done.motion_g)).recording
    assert recording.device_strides == len(done.landings_s)


def test_each_epoch_holds_its_own_strides_and_they_add_up_to_the_total():
    done = performance([("walk", 7), ("stand", 13), ("run", 8), ("stand", 12), ("walk", 4)])
    log = play(recording_scenario(54, None, done.motion_g)).log
    expected = np.bincount(((done.landings_s - 6.43) // 10).astype(int))
    assert log.epochs["start_s"].tolist() == [0, 10, 20, 30, 40]
    assert log.epochs["strides"].tolist() == expected.tolist()
    assert log.epochs["total_strides"].tolist() == np.cumsum(expected).tolist()
    assert log.epochs["samples"].sum() == len(log.counts)


@pytest.mark.parametrize("axis", range(3))
def test_ia_of_a_tone_is_two_over_pi_of_its_amplitude_each_second(axis):
    radial_g = 1 + 0.5 * np.sin(2 * np.pi * 3.1 * motion_time_s(70))
    motion_g = np.outer(radial_g, np.eye(3)[axis])
    recording = play(recording_scenario(66, Settings(radial_axis=axis), motion_g)).recording
    assert recording.device_ia_gs == pytest.approx(0.5 * 2 / np.pi * recording.duration_s, rel=0.01)


@pytest.mark.parametrize(("walk_hz", "run_hz"), [(0.65, 1.3), (1.4, 2.3)])
def test_the_slowest_and_the_fastest_children_are_counted_either_way_up(walk_hz, run_hz):
    routine = [("walk", 20), ("stand", 3), ("run", 20), ("stand", 1)]
    done = performance(routine, walk_hz=walk_hz, run_hz=run_hz, is_upside_down=run_hz > 2)
    recording = play(recording_scenario(54, None, done.motion_g)).recording
    assert recording.device_strides == len(done.landings_s)


def test_a_tracker_at_rest_counts_nothing_and_adds_only_its_noise_floor():
    recording = play(recording_scenario(186)).recording
    assert recording.device_strides == 0
    assert 3 < recording.device_ia_gs / recording.duration_s * 3600 < 7


@needs_micropython
def test_cpython_and_micropython_agree():
    done = performance(playtime(40, np.random.default_rng(2)))
    made = recording_scenario(50, None, done.motion_g, card_bytes=0)
    micro, plain = (play(made, use_micropython=choice).recording for choice in (True, False))
    assert micro.device_strides == plain.device_strides == len(done.landings_s)
    assert micro.device_ia_gs == pytest.approx(plain.device_ia_gs, rel=0.005)
