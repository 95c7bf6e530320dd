from kinelex.measures import SYLLABLES, WEAR
from support.field import active_day_log_bytes


def test_syllables_of_16_active_hours_fit_68_kb(data, models, tmp_path):
    log_bytes = active_day_log_bytes(data, models, [WEAR, SYLLABLES], tmp_path)
    print(f"{log_bytes / 1000:.0f} kB, with wear, headers and checksums")
    assert 20_000 < log_bytes <= 68_000
