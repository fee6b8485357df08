"""Five magnetometers at register level. Each reads zero until it is told to measure."""

#: A field of about the Earth's strength, in milligauss.
EARTH_MGAUSS = (180, -60, 440)


class Magnet:
    """A 10 × 3 mm magnet on the z axis: 1.3 G at 7 cm, falling with the cube of the distance."""

    def __init__(self) -> None:
        self.distance_mm = 10_000

    def field_mgauss(self, axis: int) -> int:
        return EARTH_MGAUSS[axis] + (axis == 2) * 1300 * 343_000 // self.distance_mm**3

    def trips_hall_switch(self) -> bool:
        return self.distance_mm <= 20


class Magnetometer:
    address = data_at = zero = 0
    resting: "dict[int, int]" = {}
    axis_order = (0, 1, 2)
    is_big_endian = False

    def __init__(self, magnet: Magnet) -> None:
        self._magnet = magnet
        self.power_on()

    def power_on(self) -> None:
        self.registers = bytearray(128)
        for register, value in self.resting.items():
            self.registers[register] = value

    def counts_per_gauss(self) -> int:
        """0 while the part is not measuring."""
        raise NotImplementedError

    def limited(self, counts: int) -> int:
        return max(-32768, min(32767, counts))

    def steps_on(self, register: int) -> bool:
        return True

    def write(self, register: int, value: int) -> None:
        self.registers[register & 0x7F] = value

    def read(self, register: int, into: bytearray) -> None:
        for place in range(3):
            mgauss = self._magnet.field_mgauss(self.axis_order[place])
            counts = self.limited((mgauss * self.counts_per_gauss() + 500) // 1000) + self.zero
            at = self.data_at + 2 * place
            self.registers[at + self.is_big_endian] = counts & 0xFF
            self.registers[at + 1 - self.is_big_endian] = counts >> 8 & 0xFF
        for at in range(len(into)):
            into[at] = self.registers[register + at * self.steps_on(register) & 0x7F]


class Hmc5883l(Magnetometer):
    address, data_at, axis_order, is_big_endian = 0x1E, 0x03, (0, 2, 1), True
    resting = {0x00: 0x10, 0x01: 0x20, 0x02: 0x01, 0x0A: 0x48, 0x0B: 0x34, 0x0C: 0x33}

    def counts_per_gauss(self) -> int:
        gain = (1370, 1090, 820, 660, 440, 390, 330, 230)[self.registers[0x01] >> 5]
        return gain * (self.registers[0x02] & 3 == 0)

    def limited(self, counts: int) -> int:
        return counts if -2048 <= counts <= 2047 else -4096


class Qmc5883l(Magnetometer):
    address, data_at = 0x0D, 0x00
    resting = {0x0D: 0xFF}

    def counts_per_gauss(self) -> int:
        control = self.registers[0x09]
        return (3000 if control & 0x10 else 12000) * (control & 3 == 1)


class Qmc5883p(Magnetometer):
    address, data_at = 0x2C, 0x01
    resting = {0x00: 0x80}

    def counts_per_gauss(self) -> int:
        gain = (1000, 2500, 3750, 15000)[self.registers[0x0B] >> 2 & 3]
        return gain * (self.registers[0x0A] & 1)


class Lis3mdl(Magnetometer):
    address, data_at = 0x1E, 0x28  # with SA1 high, where it can be taken for an HMC5883L
    resting = {0x0F: 0x3D, 0x20: 0x10, 0x22: 0x03}

    def counts_per_gauss(self) -> int:
        gain = (6842, 3421, 2281, 1711)[self.registers[0x21] >> 5 & 3]
        return gain * (self.registers[0x22] & 3 == 0)

    def steps_on(self, register: int) -> bool:
        return register >= 0x80


class Mmc5603(Magnetometer):
    address, data_at, zero, is_big_endian = 0x30, 0x00, 0x8000, True
    resting = {0x39: 0x10}

    def counts_per_gauss(self) -> int:
        has_rate = self.registers[0x1A] > 0 and self.registers[0x1B] & 0x80 > 0
        return 1024 * (has_rate and self.registers[0x1D] & 0x10 > 0)


BY_NAME: "dict[str, type[Magnetometer]]" = {
    "HMC5883L": Hmc5883l,
    "QMC5883L": Qmc5883l,
    "QMC5883P": Qmc5883p,
    "LIS3MDL": Lis3mdl,
    "MMC5603": Mmc5603,
}
