"""The large buffers. main.py imports this first, before compiling has broken up the heap."""

from array import array

SENSOR_RING = array("H", bytearray(6 * 1024))  # x, y and z of 1,024 samples
CATALOGUE = bytearray(4096)
OUTBOX = bytearray(4096 + 16)  # the longest reply, and its frame
