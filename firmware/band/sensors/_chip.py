"""What the drivers of chips on I2C share."""

import time

from machine import I2C

from band.sensors import Sensor


class Chip(Sensor):
    addresses: tuple[int, ...] = ()  # the usual one first
    id_register = 0
    chip_id = 0

    def __init__(self, bus: I2C) -> None:
        self._bus = bus
        self._read_into = bus.readfrom_mem_into  # looked up once
        self._address = self.addresses[0]
        self._byte = bytearray(1)

    def _identify(self) -> None:
        """Find the chip at one of its addresses, or raise OSError with what is there instead."""
        found = "nothing answers"
        for address in self.addresses:
            self._address = address
            try:
                chip_id = self._get(self.id_register)
            except OSError:
                continue
            if chip_id == self.chip_id:
                return
            found = "chip id 0x%02x is not 0x%02x" % (chip_id, self.chip_id)
        raise OSError("no %s: %s" % (self.name, found))

    def _get(self, register: int) -> int:
        self._read_into(self._address, register, self._byte)
        return self._byte[0]

    def _set(self, register: int, value: int, settle_ms: int = 0) -> None:
        self._byte[0] = value
        self._bus.writeto_mem(self._address, register, self._byte)
        if settle_ms:
            time.sleep_ms(settle_ms)

    def _read(self, register: int, into: bytearray | memoryview) -> None:
        self._read_into(self._address, register, into)
