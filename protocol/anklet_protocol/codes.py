"""Enumerations that both messages and logs use."""

from anklet_protocol.packed import Code


class ClockState(Code):
    LOST = 0  # never set, or the power failed since
    SET = 1
    ESTIMATED = 2  # carried across a reset, and good to a few seconds


class MagnetSensor(Code):
    NONE = 0
    HALL_SWITCH = 1
    HMC5883L = 2
    QMC5883L = 3
    QMC5883P = 4
    LIS3MDL = 5
    MMC5603 = 6


class Storage(Code):
    FLASH = 0
    CARD = 1
