"""Seeed XIAO nRF52840 Sense: LSM6DS3TR-C. The firmware fills most of MicroPython's 256 KiB,
so the log goes to the 2 MiB flash chip.

MicroPython's start-up powers the IMU through pin 40, at a drive that Python cannot set again.
"""

from time import sleep_ms

import nrf  # type: ignore[import-not-found, unused-ignore]
from machine import ADC, SPI, Pin, mem32

from band.boards._bus import open_bus
from band.boards._nrf52 import Nrf52Board
from band.boards._spi_flash import SpiFlash
from band.sensors import Sensor
from band.sensors.lsm6ds3trc import LSM6DS3TRC

AXES = "x y z"
I2C_BUS = (0, 7, 27)  # number, SDA, SCL
PORT = "nrf"
ARCH = "armv7emsp"
MICROPYTHON = "SEEED_XIAO_NRF52"
MACHINE = "XIAO nRF52840 Sense with NRF52840"
USB_ID = (0x2886, 0x0045)
FILESYSTEM = {"type": "lfs2", "mount": "/flash", "block_bytes": 4096, "prog_bytes": 32}
FLASH_BYTES = 262_144
LOG_BYTES = 2_097_152
FLASH_CYCLES = 100_000
FIFO_S = (13.1, 6.6)
CPU_MHZ = 64
BATTERY_MAH = None
ACTIVE_MA = 3.3
SLEEP_MA = 0.26
SENSOR_MA = (0.16, 0.9)
AWAKE_MS_PER_S = (8, 15)
CURRENTS_FROM = "the chips' data sheets, with DC/DC; idling is assumed to take 8 % of running"

_DIVIDER_FOOT, _BATTERY = 14, 31
_SCK, _MOSI, _MISO, _SELECT, _WRITE_PROTECT, _HOLD = 21, 20, 24, 25, 22, 23
_ADC_CHANNEL_7_CONFIG, _ACQUIRE_FOR_40_US = 0x40007588, 5 << 16
_USB_STATUS, _SYSTEM_OFF = 0x40000438, 0x40000500
_HOST_MS = 1000
_OFF_MV = 3300
_FULL_SCALE_MV = 9771  # 3.3 V, behind 1 M over 510 k


class Board(Nrf52Board):
    longest_sleep_ms = 4400

    @staticmethod
    def log_disk() -> SpiFlash:
        for pin in (_SELECT, _WRITE_PROTECT, _HOLD):
            Pin(pin, Pin.OUT, value=1)
        bus = SPI(2, 8_000_000, sck=Pin(_SCK), mosi=Pin(_MOSI), miso=Pin(_MISO))
        return SpiFlash(bus, Pin(_SELECT))

    def __init__(self) -> None:
        nrf.dcdc(True)  # halves the current; this board has the inductor for it
        # Low for good: while it is high, a charging cell puts too much on the ADC's pin.
        Pin(_DIVIDER_FOOT, Pin.OUT).value(0)
        self._adc = ADC(Pin(_BATTERY))
        # MicroPython samples for 3 us. Behind so large a divider, a full cell would read as low.
        mem32[_ADC_CHANNEL_7_CONFIG] |= _ACQUIRE_FOR_40_US

    def sensor(self) -> Sensor:
        return LSM6DS3TRC(open_bus(*I2C_BUS), has_fast_bus=True)

    def battery_mv(self) -> int | None:
        return self._adc.read_u16() * _FULL_SCALE_MV // 65535

    def sleep_ms(self, duration_ms: int) -> None:
        # Without USB power no host can be waiting.
        sleep_ms(_HOST_MS if duration_ms > _HOST_MS and mem32[_USB_STATUS] & 1 else duration_ms)

    def set_battery_empty(self, is_empty: bool) -> None:
        # Not at once: with the power goes its only clock, which dates all that it records next.
        if is_empty and not mem32[_USB_STATUS] & 1 and (self.battery_mv() or 0) < _OFF_MV:
            mem32[_SYSTEM_OFF] = 1  # until USB power comes
