"""A record that an older data folder holds is still recognised, though its columns are now read otherwise."""

import numpy as np
import pytest

from spanwatch.records import open_record
from spanwatch.records.reading import earlier_digest
from tests.support.record_files import COUNT, saved, table

# What `open_record(path).digest()` of release b5e53fe begins with.
DIGESTS = {
    "time,cap.y,seq": "6381f7c634bd",
    "time,cap.y [g],battery [V]": "14a5ac89c626",
    "time,cap.y,F (kN)": "6a346a9f10f9",
    "time,footing_acc_g,cap.y_mg": "ac793c77af6f",
    "time,cap.y,cap.temperature_c": "5be3c245cea7",
    "time,cap.y,w\ns,g,rad/s": "b1c111e40abe",
    "# Units: g\n# Start: 2026-03-16 12:00\ntime,footing.y,cap.y": "b4b45e9751fc",
}


@pytest.mark.parametrize("heading", DIGESTS)
def test_the_earlier_digest_is_the_release_s(tmp_path, heading):
    path = saved(tmp_path, table(heading, times_s=np.arange(COUNT) / 100))
    assert earlier_digest(path, None)[:12] == DIGESTS[heading] != open_record(path).digest()[:12]
