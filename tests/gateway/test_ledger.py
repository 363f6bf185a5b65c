from itertools import count

from hypothesis import given
from hypothesis import strategies as st

from spanwatch.gateway.ledger import PacketLedger
from spanwatch.storage.journal import Journal, encode_group
from tests.support.stored import START_S, packet


def ledger_of(*packets):
    ledger = PacketLedger()
    for one in packets:
        ledger.add("bridge", one)
    return ledger


def is_repeat(ledger, one):
    return ledger.draft("bridge", one.node_id, one.boot).classify(one.seq, one) == "repeat"


@given(st.lists(st.integers(0, 20), min_size=1), st.integers(0, 22))
def test_it_agrees_with_a_plain_set(numbers, floor):
    ledger = ledger_of(*map(packet, numbers))
    ledger.raise_floor("bridge", "cap", "a", floor)

    first_hole = next(seq for seq in count(floor) if seq not in numbers)
    assert ledger.stored_up_to("bridge", "cap", "a") == (first_hole - 1 if first_hole else None)
    assert {seq for seq in range(25) if is_repeat(ledger, packet(seq))} == set(numbers)
    assert ledger.missing("bridge", "cap", "a") == max(numbers) - min(numbers) + 1 - len(set(numbers))


def test_boots_may_interleave():
    ledger = ledger_of(packet(0), packet(0, boot="b"), packet(1), packet(1, boot="b"), packet(2))
    assert [ledger.stored_up_to("bridge", "cap", boot) for boot in "abc"] == [2, 1, None]


def test_a_node_that_restarts_with_the_same_boot_is_not_taken_for_repeating():
    ledger = ledger_of(*map(packet, range(10)))
    again = packet(0, start_s=START_S + 500)
    assert not is_repeat(ledger, again)
    ledger.add("bridge", again)
    assert ledger.stored_up_to("bridge", "cap", "a") == 0


def test_endless_holes_and_boots_take_bounded_room():
    ledger = ledger_of(*(packet(0, boot=str(n)) for n in range(2000)), *(packet(2 * n) for n in range(2000)))
    assert len(ledger.encode()) < 4000
    assert ledger.stored_up_to("bridge", "cap", "a") == 0


def test_it_is_recovered_from_the_newest_segment(tmp_path):
    journal = Journal(tmp_path, ledger_of(packet(0), packet(1), packet(3)).encode)
    journal.append(encode_group({"bridge": [packet(2), packet(5)]}))
    journal.close()
    assert PacketLedger.recover(tmp_path, ["bridge"]).stored_up_to("bridge", "cap", "a") == 3
