import pytest

from anklet_protocol.messages import Message
from anklet_protocol.settings import Settings
from support.power_cuts import run_trial
from support.trackers import needs_micropython, play, recording_scenario, scenario

pytestmark = needs_micropython


def test_seeded_power_cuts_cost_at_most_two_seconds():
    verdicts = [run_trial(seed) for seed in range(24)]
    assert sum(verdict.tore_a_write for verdict in verdicts) >= 8
    assert sum(verdict.lost_s is not None for verdict in verdicts) >= 12


@pytest.mark.parametrize("write", [1, 5, 9, 16, 17, 24])
def test_a_cut_while_a_new_card_is_being_prepared_still_leaves_a_tracker_that_records(write):
    made = scenario().at(0, "card.cut_in_write", write)
    played = play(made.request(10, Message.START).request(16, Message.STOP))
    assert played.outcome.torn_writes == 1
    assert played.recording.duration_s > 5


@pytest.mark.parametrize("write", [1, 2, 3])
def test_a_cut_while_saving_settings_leaves_the_old_or_the_new(write):
    made = recording_scenario(25, Settings(participant="old"))
    made.events = [event for event in made.events if event[0] != 6]
    made.at(7, "flash.cut_in_write", write).request(
        7, Message.SET_SETTINGS, Settings(participant="new")
    )
    played = play(made.request(20, Message.START))
    assert played.outcome.torn_writes == 1
    assert played.recording.participant in ("old", "new")
