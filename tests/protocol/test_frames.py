import struct
import zlib

from hypothesis import given
from hypothesis import strategies as st

from anklet_protocol.frames import FRAME_MARK, Frame, FrameReader

frames = st.builds(Frame, st.integers(0, 255), st.integers(0, 65535), st.binary(max_size=300))
noise = st.lists(st.binary(max_size=20) | st.just(FRAME_MARK)).map(b"".join)


def read_all(stream, step):
    reader = FrameReader()
    chunks = (stream[at : at + step] for at in range(0, len(stream), step))
    return [frame for chunk in chunks for frame in reader.feed(chunk)] + reader.flush()


def test_the_bytes_are_as_the_specification_says():
    fields = struct.pack("<BBHH", 1, 9, 0x1234, 3)
    body = b"\xa5\x5a" + fields + struct.pack("<H", zlib.crc32(fields) & 0xFFFF) + b"abc"
    assert Frame(9, 0x1234, b"abc").pack() == body + struct.pack("<I", zlib.crc32(body))


@given(st.lists(st.tuples(noise, frames), max_size=5), st.integers(1, 50))
def test_frames_are_found_among_noise_in_any_pieces(parts, step):
    stream = b"".join(junk + frame.pack() for junk, frame in parts)
    assert read_all(stream, step) == [frame for _, frame in parts]


@given(frames, frames, st.data())
def test_a_flipped_bit_or_a_cut_costs_only_its_frame(first, second, data):
    damaged = bytearray(first.pack())
    at = data.draw(st.integers(0, len(damaged) - 2))
    if data.draw(st.booleans()):
        damaged[at] ^= 1 << data.draw(st.integers(0, 7))
    else:
        del damaged[at:]
    assert read_all(bytes(damaged) + second.pack(), 7) == [second]
