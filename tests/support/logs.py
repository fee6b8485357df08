"""Logs built with the construct definitions alone, with no firmware involved."""

from anklet_protocol.codes import ClockState, MagnetSensor, Storage
from anklet_protocol.log import BLOCK_MARK, Block, BlockHead, Cause, Event, Happening, Header
from anklet_protocol.packed import EPOCH_UNIX_S
from anklet_protocol.settings import Settings

PER_BLOCK = 20


def make_blocks(counts, unix_s=1_783_324_800, settings=None, token=7, clock_step=(0, 0)):
    """Two header blocks, half a second of 40 Hz samples in each of the next, and a stop."""
    settings = settings or Settings(calibrated=True)
    header = Header(b"DEVICE01", "0.1.0", 1, MagnetSensor.NONE, Storage.CARD, 0)
    contents = [(0, (), (header, settings))] * 2
    for slot in range(0, len(counts), PER_BLOCK):
        contents.append((slot, [tuple(map(int, row)) for row in counts[slot:][:PER_BLOCK]], ()))
    contents.append((len(counts), (), (Event(len(counts), Happening.STOP, Cause.HOST, 0),)))
    blocks = []
    for sequence, (slot, samples, records) in enumerate(contents):
        step_s = clock_step[1] * (slot >= clock_step[0])
        time = divmod((unix_s + step_s - EPOCH_UNIX_S) * 1000 + slot * 25, 1000)
        head = BlockHead(
            BLOCK_MARK, 1, 40, token, sequence, slot, *time, 1, ClockState.SET, len(samples)
        )
        blocks.append(Block(head, samples, records).pack())
    return blocks
