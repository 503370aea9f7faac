import pickle
import socket
import time

import numpy as np
import pytest

from motion.errors import UnreadableError
from motion.service import ledger
from motion.service.channel import BYTES_PER_TURN, Channel
from motion.service.endpoint import Endpoint
from motion.service.timer import Histogram, Timer


def test_the_histogram_is_within_a_step_above_the_true_percentile():
    samples = np.random.default_rng(1).lognormal(np.log(1e-4), 1.0, 20_000)
    histogram = Histogram()
    for sample in samples:
        histogram.add(sample)
    for percent in (50, 99):
        assert 1.0 <= histogram.percentile(percent) / np.percentile(samples, percent, method="inverted_cdf") < 1.023
    assert histogram.longest == samples.max()
    assert Histogram().percentile(99) == 0


def test_deadlines_that_are_slept_through_are_counted_and_not_made_up_for():
    started = time.monotonic()
    timer = Timer(0.002)
    time.sleep(0.021)
    lateness, missed = timer.wait()
    passed = time.monotonic() - started
    assert 9 <= missed < passed / 0.002
    assert 0.019 <= lateness < passed
    _, more = timer.wait()
    assert time.monotonic() - started >= (missed + more + 2) * 0.002
    timer.close()


def test_a_channel_never_waits_for_a_reader_and_delivers_all_in_order():
    ours, theirs = map(Channel, socket.socketpair())
    messages = [b"x" * 5 * BYTES_PER_TURN, "", 3]
    for message in messages:
        ours.send(message)
    for _ in range(20):
        ours.flush()
    assert ours.backlog > 0
    received = []
    while len(received) < len(messages):
        ours.flush()
        received += map(pickle.loads, theirs.receive())
    assert received == messages and ours.backlog == 0
    ours.connection.close()
    assert theirs.receive() == [] and theirs.closed
    theirs.connection.close()


def test_a_busy_command_is_remembered_however_many_end_after_it():
    book = ledger.Ledger()
    for _ in range(ledger.REMEMBERED + 2):
        book.begin(command := book.next_id())
        if command > 1:
            book.end(command, "aborted")
    assert [book.outcome(number) for number in (1, 2, 3)] == ["busy", None, "aborted"]


@pytest.mark.parametrize("url", ["127.0.0.1:4840", "http://pc", "opc.tcp://", "opc.tcp://pc:99999", "opc.tcp://a:b@pc"])
def test_a_malformed_endpoint_gets_a_message(url):
    with pytest.raises(UnreadableError, match="--endpoint"):
        Endpoint.parse(url)


@pytest.mark.parametrize(
    ("host", "loopback"),
    [("127.0.0.1", True), ("localhost", True), ("[::1]", True), ("0.0.0.0", False), ("127.0.0.1.example", False)],
)
def test_only_loopback_counts_as_loopback(host, loopback):
    endpoint = Endpoint.parse(f"opc.tcp://{host}/")
    assert (endpoint.is_loopback, str(endpoint)) == (loopback, f"opc.tcp://{host}:4840/")
