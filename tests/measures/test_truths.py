"""Without the public recordings, every part is still checked against a known truth.

A test says which with a mark such as `truth("tremor", "train tremor", "read edf")`, and may not use
`data`. test_contract.py holds each band to the host, and asks for "band NAME" where it cannot.
"""

from kinelex.measures import MEASURES
from kinelex.readers.formats import FORMATS
from support.needs import marked_truths


def test_each_measure_trainer_and_format_has_a_test_of_a_known_truth():
    parts = {one.name for one in MEASURES}
    parts |= {f"train {one.name}" for one in MEASURES if one.trainer}
    parts |= {f"read {name}" for name in FORMATS}
    assert {name for name in marked_truths() if not name.startswith("band ")} == parts
