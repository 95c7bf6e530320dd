"""Runs on the board: calls each kernel as the band does, and counts it."""

from world import count

import kernels
from band.chain import Chain
from band.sensors import Sensor

_BLOCK_S = 100
_AS_IS = {"order": [0, 1, 2], "accel_sign": [1, 1, 1], "gyro_sign": [1, 1, 1]}


def count_stages(signal: bytearray, rate_hz: int, frame_bytes: int, names: list[str]) -> dict:
    sensor = Sensor()
    sensor.frame_bytes = frame_bytes
    chain = Chain(lambda: None)
    chain.configure(sensor, _AS_IS)
    chain.set_rate(1000 * rate_hz)
    chain.start_run()
    totals = dict.fromkeys(names, 0)
    totals["resample"] = 0
    pushes = [(name, getattr(kernels, name + "_push", None)) for name in names]
    packs = [(name, getattr(kernels, name + "_pack", None)) for name in names]
    size = rate_hz * frame_bytes
    for second in range(len(signal) // size):
        kernels.frames_raw[:size] = signal[second * size : (second + 1) * size]
        totals["resample"] += count(kernels.frames_accept, 0, rate_hz)[0]
        instructions, frames = count(kernels.frames_resample)
        totals["resample"] += instructions
        for name, push in pushes:
            if push:
                totals[name] += count(push, frames)[0]
        for name, pack in packs if second % _BLOCK_S == _BLOCK_S - 1 else ():
            if pack:
                totals[name] += count(pack)[0]
                kernels.codec_end_section()
    return totals
