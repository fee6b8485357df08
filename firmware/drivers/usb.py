"""Binary data over USB serial, without ever waiting on the host for long."""

import select
import sys


class UsbPort:
    def __init__(self) -> None:
        self._input, self._output = sys.stdin.buffer, sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(self._input, select.POLLIN)
        self._writable.register(self._output, select.POLLOUT)
        self._byte = bytearray(1)

    def wait(self, timeout_ms: int) -> bool:
        """Idle until a byte arrives. False if none did."""
        for _ in self._readable.ipoll(timeout_ms):
            return True
        return False

    def read_byte(self) -> int:
        """The next byte, or -1. A read has no timeout, so it asks first and takes only one."""
        if self.wait(0) and self._input.readinto(self._byte):
            return self._byte[0]
        return -1

    def write(self, data: memoryview) -> int:
        """Send what the host will take now, and return how much that was.

        Only the first byte is sure to go at once: more can stall for as long as the host likes.
        """
        for _ in self._writable.ipoll(1):
            return self._output.write(data) or 0
        return 0
