"""A bag's receive times, from what each kind of middleware reports."""

from itertools import pairwise

import numpy as np
import pytest

from moving_demands_ros.nodes.receipts import Receipts

MS = 10**6
START = 1_700_000_000_000 * MS


def errors(clock_error, reported):
    """By how much (ms) the times are off, for 50 Hz polled at about 10 Hz, from the third poll."""
    luck, receipts = np.random.default_rng(0), Receipts(START)
    arrivals = START + np.arange(1, 500) * 20 * MS + luck.integers(0, MS, 499)
    polls = [START, *(START + np.arange(1, 90) * 100 * MS + luck.integers(0, 3 * MS, 89)).tolist()]
    found = []
    for last, poll in pairwise(polls):
        receipts.begin_poll(poll)
        for came in arrivals[(last < arrivals) & (arrivals <= poll)].tolist():
            info = {
                "source_timestamp": came - MS // 2 + clock_error * MS,
                "received_timestamp": reported(came, poll + 1000),
            }
            found.append((receipts.time_of("/belt/speed", info) - came) / MS)
    return np.array(found[10:])


@pytest.mark.parametrize("clock_error", [0, 40, -40, 5000, -5000])
@pytest.mark.parametrize("reported", [lambda _, take: take, lambda *_: 0], ids=["take", "none"])
def test_times_do_not_bunch_where_the_middleware_has_no_time_of_receipt(clock_error, reported):
    off = errors(clock_error, reported)
    assert np.abs(off).max() < (20 if clock_error else 1)
    assert np.percentile(np.abs(np.diff(off)), 98) < 1


def test_a_true_time_of_receipt_is_kept():
    assert not errors(5000, lambda came, _: came).any()
