from datetime import UTC, datetime

import pytest

from anklet_protocol.messages import Message, State
from anklet_protocol.packed import EPOCH_UNIX_S
from anklet_protocol.settings import Settings
from support.trackers import POWER_UP_UNIX_S, play, recording_scenario, scenario

POWER_UP_S = POWER_UP_UNIX_S - EPOCH_UNIX_S  # 08:00 UTC


def until(made, time_s):
    return made.at(time_s, "send", "00")


def test_a_start_time_and_a_duration():
    settings = Settings(start_s=POWER_UP_S + 60, duration_s=30)
    assert play(until(scenario(settings), 20)).status.state == State.WAITING
    played = play(until(scenario(settings), 200))
    assert played.events == [("start", "schedule"), ("stop", "schedule")]
    assert played.recording.start.timestamp() - POWER_UP_UNIX_S == pytest.approx(61, abs=1)
    assert played.recording.duration_s == pytest.approx(30, abs=0.3)
    assert played.status.state == State.IDLE


def test_a_scheduled_recording_that_is_stopped_stays_stopped():
    made = scenario(Settings(start_s=POWER_UP_S + 10)).wand_stop(20).at(50, "cut_power", 100)
    assert play(until(made, 80)).events == [("start", "schedule"), ("stop", "magnet")]


def test_a_window_that_is_over_is_not_recorded():
    played = play(until(scenario(Settings(start_s=POWER_UP_S - 100, duration_s=50)), 20))
    assert (played.files, played.status.state) == ([], State.IDLE)


def test_losing_the_clock_before_the_start_time_starts_at_once():
    made = scenario(Settings(start_s=POWER_UP_S + 5000)).at(10, "cut_power", 500)
    played = play(made.request(60, Message.STOP))
    assert played.recording.duration_s > 15
    assert played.recording.start is None


@pytest.mark.parametrize(
    "zone",
    [
        {"utc_offset_min": 60},
        {"utc_offset_min": 0, "offset_change_s": POWER_UP_S - 1, "changed_offset_min": 60},
    ],
)
def test_daily_hours_are_in_local_time(zone):
    played = play(recording_scenario(240, Settings(daily_from_min=541, daily_to_min=543, **zone)))
    assert [kind for kind, _ in played.events] == ["start", "pause", "resume", "pause", "stop"]
    (segment,) = played.recording.segments
    first = datetime.fromtimestamp(played.recording.start.timestamp() + segment.start_s, UTC)
    assert (first.hour, first.minute, first.second // 2) == (8, 1, 0)
    assert segment.duration_s == pytest.approx(120, abs=1.5)
    assert played.recording.start.utcoffset().total_seconds() == 3600


def test_daily_hours_may_span_midnight():
    played = play(recording_scenario(120, Settings(daily_from_min=1200, daily_to_min=481)))
    assert played.recording.duration_s == pytest.approx(54, abs=1.5)


@pytest.mark.parametrize(("sleeps", "least_s", "most_s"), [(True, 250, 280), (False, 0, 1)])
def test_sleep_when_paused(sleeps, least_s, most_s):
    made = recording_scenario(300, Settings(sleep_when_paused=sleeps)).wand_toggle(10)
    assert least_s <= play(made).outcome.asleep_s <= most_s


def test_it_sleeps_between_reads_and_when_idle_but_not_on_usb():
    assert play(recording_scenario(236)).outcome.asleep_s > 0.85 * 200
    assert play(until(scenario(), 236)).outcome.asleep_s > 0.95 * 200
    assert play(recording_scenario(236).at(0, "machine.has_usb_power", True)).outcome.asleep_s == 0
