"""Which serial ports may hold a tracker. No other port is ever written to."""

from serial.tools import list_ports

#: MicroPython on the Feather RP2040 and on the Raspberry Pi Pico.
USB_IDS = {(0x239A, 0x80F2), (0x2E8A, 0x0005)}


def find_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if (port.vid, port.pid) in USB_IDS)
