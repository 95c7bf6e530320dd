"""A dynamic net and its severity classifier, of any size up to 8 inputs and 4 hidden nodes.

emlearn's unrolled net holds each hidden filter five times and sees nine seconds at once. This keeps
each second's hidden nodes instead, which is the same sum for a fifth of the work.
"""

from kernels.dialect import Int32, unrolled
from kernels.fixed import tanh_q14

TAPS = 5
LATE_ROWS = 4
LIMIT = 32 << 10  # of a feature

# A net's table opens with these. Then each node, the output last, has a bias and its weights.
INPUTS = 0
HIDDEN = 1
HIDDEN_SHIFT = 2
GRADES = 3  # a grade, then twice: a log energy and the grade from there up
NODES = 8

# Its state: the steps taken, how many in a row had the same features, and the last grade. Then the
# last five rows of features and of hidden nodes.
SAME = 1
LAST_GRADE = 2
FEATURES_AT = 3
HIDDEN_AT = FEATURES_AT + TAPS * 8
STATE_SIZE = HIDDEN_AT + TAPS * 4


def restart(state: Int32) -> None:
    state[0] = 0
    state[SAME] = 0


def feed(net: Int32, state: Int32, features_q10: Int32) -> int:
    """The grade of the second LATE_ROWS before this one, or -1 if the run has none.

    When the run ends, feed its last features LATE_ROWS times more.
    """
    inputs = net[INPUTS]
    state[SAME] += 1
    for i in range(inputs):
        if features_q10[i] != state[FEATURES_AT + (TAPS - 1) * inputs + i]:
            state[SAME] = 0
            break
    # At rest they repeat, and once all that the net holds is the same, so is its answer.
    if state[SAME] > 2 * TAPS:
        state[SAME] = 2 * TAPS
    else:
        grade = _answer(net, state, features_q10)
        state[LAST_GRADE] = grade
    return state[LAST_GRADE]


def _answer(net: Int32, state: Int32, features_q10: Int32) -> int:
    # The first second stands in for those before it.
    for _ in range(1 if state[0] else 1 + LATE_ROWS):
        _step(net, state, features_q10)
        state[0] = min(state[0] + 1, 1 + 2 * LATE_ROWS)
    if state[0] <= 2 * LATE_ROWS:
        return -1
    output_at = NODES + net[HIDDEN] * (1 + TAPS * net[INPUTS])
    if _drive(net, output_at, state, HIDDEN_AT, TAPS * net[HIDDEN]) <= 0:
        return 0
    log_energy = state[FEATURES_AT]
    if log_energy >= net[GRADES + 3]:
        return net[GRADES + 4]
    return net[GRADES + 2] if log_energy >= net[GRADES + 1] else net[GRADES]


def _step(net: Int32, state: Int32, features_q10: Int32) -> None:
    inputs = net[INPUTS]
    newest = _make_room(state, FEATURES_AT, inputs)
    for i in range(inputs):
        state[newest + i] = max(-LIMIT, min(LIMIT - 1, features_q10[i]))
    newest = _make_room(state, HIDDEN_AT, net[HIDDEN])
    for node in range(net[HIDDEN]):
        drive = _drive(net, NODES + node * (1 + TAPS * inputs), state, FEATURES_AT, TAPS * inputs)
        state[newest + node] = tanh_q14(drive >> net[HIDDEN_SHIFT])


def _make_room(state: Int32, first: int, width: int) -> int:
    """Drop the oldest row, and return where the newest goes."""
    newest = first + (TAPS - 1) * width
    for i in range(first, newest):
        state[i] = state[i + width]
    return newest


def _drive(net: Int32, node_at: int, state: Int32, first: int, count: int) -> int:
    total = net[node_at]
    for at in range(0, count, TAPS):
        for i in unrolled(TAPS):
            total += net[node_at + 1 + at + i] * state[first + at + i]
    return total
