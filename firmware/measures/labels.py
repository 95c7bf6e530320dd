"""A user's own model on each window's features: a class, or a number as one of STEPS + 1 codes."""

from kernels.codec import put_codes
from kernels.dense_net import infer, outputs
from kernels.dialect import given, uint8
from kernels.forest import mean, vote
from kernels.frames import BLOCK_FRAMES
from kernels.window_features import SAMPLES, add_frame, features, restart

IS_FOREST = given()
CLASSES = given()  # 0 for a number
STEPS = given()
BITS = given()

waiting = uint8(BLOCK_FRAMES // (2 * SAMPLES) + 1)
rows = 0


def start() -> None:
    global rows
    restart()
    rows = 0


def push(count: int) -> None:
    global rows
    for at in range(0, 3 * count, 3):
        if add_frame(at):
            waiting[rows] = predict()
            rows += 1


def pack() -> int:
    global rows
    count = rows
    put_codes(waiting, count, BITS)
    rows = 0
    return count


def predict() -> int:
    """In the native back end, native/labels.h puts emlearn's own code in its place."""
    if IS_FOREST:
        return vote(features) if CLASSES else mean(features)
    infer(features)
    best = 0
    for i in range(CLASSES):
        if outputs[i] > outputs[best]:
            best = i
    return best if CLASSES else (max(0, min(4096, outputs[0])) * STEPS + 2048) >> 12
