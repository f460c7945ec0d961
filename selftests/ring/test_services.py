#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet's urgent events, messages and requests."""

import contextlib
import errno
import os
import re
import threading
from concurrent.futures import ThreadPoolExecutor

from fixture import (
    IN_GUEST,
    LIGHT,
    PATIENT,
    ROOT,
    Ring,
    case,
    check,
    equal,
    main,
    note,
    shared_ring,
    wait_for,
)
from libercnet import (
    ACKED,
    ALL_NODES,
    DEADLINE_NS,
    EVENT,
    FAILED,
    MESSAGE,
    MS,
    PLAIN,
    WANT_ACK,
    Event,
    Handle,
    call,
    content,
    fails,
    handles,
)

MB = 1 << 20
TO_GROUP = 128
CONFIG = """
[ring]
watchdog = 2s
[node 1]
fast = 2kB
[node 2]
fast = 2kB
[node 3]
fast = 2kB
groups = 15
"""


def three():
    return shared_ring(3, config=CONFIG)


@case
def events_go_to_a_node_a_group_or_all():
    with handles(three()) as (one, two, third):
        two.subscribe(EVENT, ALL_NODES)
        two.wait(0)
        before_ns = one.time_ns()
        one.fire([Event(id=1, to=2, status=0xBEEF, len=4, data=b"trip")])
        equal(two.wait(DEADLINE_NS), EVENT)
        event = two.event(0)
        equal(
            (event.id, event.sender, event.status, event.data, event.kind),
            (1, 1, 0xBEEF, b"trip", PLAIN),
        )
        check(before_ns <= event.time_ns <= one.time_ns(), "its time stamp")

        one.send_event(TO_GROUP + 15, 2, None, 0)
        one.send_event(0, 3, b"x" * 32, 32)
        equal([third.event().id, third.event().id, two.event().id], [2, 3, 3])
        equal([h.event(20 * MS) for h in (two, third)], [None, None])


@case
def a_bad_event_is_refused():
    with Handle(three()[1]) as one:
        for to in (65, TO_GROUP, TO_GROUP + 33, 256 + 2):
            with fails(errno.EINVAL):
                one.send_event(to, 1, None, 0)
        with fails(errno.EMSGSIZE, "32 bytes"):
            one.send_event(2, 1, bytes(33), 33)
        with fails(errno.EMSGSIZE, "512"):
            one.fire([Event(to=2)] * 513)
        with fails(errno.EINVAL):
            one.fire([Event(to=2, kind=ACKED)])


@case
def memory_written_before_an_event_is_there_when_it_arrives():
    with handles(three()) as (one, two, _):
        for number in range(10 if IN_GUEST else 50):
            record = os.urandom(2048)
            one.put(0, record)
            one.send_event(2, number, None, 0)
            equal(two.event().id, number)
            equal(two.get(0, 2048), record)


@case
def a_report_tells_whether_an_event_arrived():
    ring = three()
    with handles(ring) as (one, _, _):
        for outcome in (ACKED, FAILED):
            if outcome == FAILED:
                ring.stop(3)
            serial = one.fire([Event(id=9, to=3, kind=WANT_ACK)])
            report = one.event()
            equal((report.kind, report.serial, report.id), (outcome, serial, 9))


@case
def overflow_is_an_error_or_a_count():
    ring = three()
    with handles(ring) as (one, two, _), Handle(ring[2]) as sleeper:
        sent = 0
        with fails(errno.ENOBUFS):
            ring.stop(2)
            while sent < 100_000:
                one.fire([Event(id=sent + i, to=2) for i in range(512)])
                sent += 512
        ring.resume(2)
        equal([two.event().id for _ in range(sent)], list(range(sent)))

        ring.wait_rounds(3, 2)
        while sent <= 2048:
            one.fire([Event(id=sent + i, to=2) for i in range(256)])
            sent += 256
            equal([two.event().id for _ in range(256)][-1], sent - 1)
        kept = [event.id for event in iter(lambda: sleeper.event(0), None)]
        equal(kept, list(range(sleeper.missed_events(), sent)))
        check(sleeper.missed_events(), "nothing was counted")
        equal(two.missed_events(), 0)


@case
def messages_keep_their_order_bytes_and_ports():
    with handles(three()) as (one, two, third):
        sent = [os.urandom(size) for size in (0, 1, 1500, 32768, 32769)]
        two.subscribe(MESSAGE, ALL_NODES)
        two.wait(0)
        third.send(2, 7, b"from three")
        equal(two.wait(DEADLINE_NS), MESSAGE)
        one.send(2, 8, b"another port")
        for data in sent:
            one.send(2, 7, data)
        equal([two.receive(7, node=1) for _ in sent], sent)

        message = two.claim(7)
        equal(call("message_sender", message), 3)
        with fails(errno.ETIMEDOUT, "port 7"):
            two.receive(7, timeout_ns=0)
        content(message, "return")
        equal(two.receive(7, timeout_ns=0), b"from three")
        equal(two.receive(8), b"another port")


@case
def a_message_outlives_a_receiver_that_dies():
    with handles(three()) as (one, two, _):
        one.send(2, 7, b"keep me")
        child = os.fork()
        if not child:
            try:
                os._exit(not two.claim(7))
            finally:
                os._exit(1)
        equal(os.waitpid(child, 0)[1], 0)
        equal(two.receive(7), b"keep me")


@case
def a_message_that_cannot_go_says_why_and_is_withdrawn():
    ring = three()
    with handles(ring) as (one, two, _):
        for node, port in ((0, 1), (65, 1), (2, 0xFF00), (258, 1)):
            with fails(errno.EINVAL):
                one.send(node, port, b"x")
        with fails(errno.EMSGSIZE, "1048576"):
            one.send(2, 1, bytes(MB + 1))
        with fails(errno.EHOSTUNREACH, "node 9"):
            one.send(9, 1, b"x")
        with fails(errno.ECANCELED):
            one.send(2, 1, bytes(MB), report=lambda done, size: True)
        one.send(2, 1, b"next")
        equal(two.receive(1), b"next")

        ring.stop(3)
        with fails(errno.ETIMEDOUT, "node 3"):
            one.send(3, 1, b"x", timeout_ns=MS)
        with fails(errno.EHOSTUNREACH, "node 3"):
            one.send(3, 1, b"x")


def transfer(ring, midway=None):
    data, steps = os.urandom(MB), []

    def report(done, size):
        if midway and done and not any(steps):
            midway()
        steps.append(done)

    with handles(ring) as (one, two, _), ThreadPoolExecutor() as pool:
        receiving = pool.submit(two.receive, 5, timeout_ns=5 * DEADLINE_NS)
        one.send(2, 5, data, 4 * DEADLINE_NS, report)
        check(receiving.result() == data, "the bytes differ")
    equal(steps, sorted(steps), "progress")
    check(any(0 < done < MB for done in steps), "no progress was reported")
    equal(steps[-1], MB)


@case
def a_megabyte_arrives_under_5_percent_loss():
    options = (*LIGHT, "--watchdog", "4s", "--token-timeout", "10ms")
    with Ring(3, "single", options=options) as ring:
        for number in (1, 2, 3):
            ring.lose(number, number % 3 + 1, 0.05)
        transfer(ring)
        check(ring.counter("lost_updates"), "nothing was lost")


@case
def a_megabyte_arrives_across_a_cut():
    for redundancy in ("parallel", "standby"):
        options = (*LIGHT, "--watchdog", "2s", "--redundancy", redundancy)
        with Ring(3, options=options) as ring:
            transfer(ring, lambda: ring.cut(1, 2))


@case
def the_plant_fires_every_event_with_bulk_saturated_and_loses_none():
    plant = (ROOT / "docs/examples/picnet-plant.conf").read_text()
    counts = [int(n) for n in re.findall(r"^events = (\d+)", plant, re.M)]
    equal(sum(counts), 249)
    # An emulated CPU cannot keep the plant's pace, so there it is slowed.
    slowed = ("--cycle", "100ms", "--link-speed", "5M") if IN_GUEST else ()
    options = (*PATIENT, *slowed)
    stop = threading.Event()

    def saturate(sender, receiver):
        data, moved = os.urandom(MB // (128 if IN_GUEST else 16)), 0
        while not stop.is_set():
            sender.send(receiver.node(), 1, data)
            check(receiver.receive(1) == data, "bulk was damaged")
            moved += len(data)
        return moved

    with contextlib.ExitStack() as stack:
        ring = stack.enter_context(Ring(10, config=plant, options=options))
        nodes = stack.enter_context(handles(ring))
        pool = stack.enter_context(ThreadPoolExecutor(10))
        stack.callback(stop.set)
        lost = ring.counter("lost_updates")
        bulk = [pool.submit(saturate, *two) for two in zip(nodes, nodes[::-1])]
        wait_for(lambda: ring.counter("messages_received", [10]), "bulk")

        for _ in range(1 if IN_GUEST else 3):
            fired = {
                sender: [
                    Event(id=i, kind=WANT_ACK, len=8, data=b"%8d" % sender)
                    for i in range(count)
                ]
                for sender, count in enumerate(counts, 1)
            }
            for sender, events in fired.items():
                nodes[sender - 1].fire(events)
            for number, node in enumerate(nodes, 1):
                got = [node.event() for _ in range(249)]
                check(all(got), f"node {number} lacks events")
                for sender, events in fired.items():
                    equal(
                        [
                            (e.id, e.kind == ACKED)
                            for e in got
                            if (number if e.kind >= ACKED else e.sender)
                            == sender
                        ],
                        [(e.id, sender == number) for e in events],
                        f"node {sender}'s events on node {number}",
                    )
        stop.set()
        note(f"{sum(job.result() for job in bulk)} bytes of bulk beside them")
        for node in nodes:
            equal((node.event(0), node.missed_events()), (None, 0))
        equal(ring.counter("lost_updates") - lost, 0, "lost updates")


def serve(handle, count):
    """Echoes that many requests, the last one first."""
    requests = [handle.remote_accept(DEADLINE_NS) for _ in range(count)]
    for request in reversed(requests):
        name = call("remote_get_name", request).encode()
        call("remote_answer", request, name, len(name))
        call("message_free", request)


@case
def answers_find_their_callers():
    names = [f"caller {number}" for number in range(4)]
    with handles(three()) as (one, two, _), ThreadPoolExecutor(4) as pool:
        asked = [pool.submit(one.ask, 2, "download", name) for name in names]
        serve(two, len(names))
        equal([job.result().decode() for job in asked], names)


@case
def a_refusal_carries_its_errno_and_clean_words():
    with handles(three()) as (one, two, _), ThreadPoolExecutor() as pool:
        for given, seen in (
            (errno.EBUSY, errno.EBUSY),
            (errno.EPERM, errno.EACCES),
            (errno.EDOM, errno.EREMOTEIO),
        ):
            asked = pool.submit(one.ask, 2, "stop", "pump")
            request = two.remote_accept(DEADLINE_NS)
            equal(call("remote_get_op", request), 7)
            call("remote_refuse", request, given, "not \x1b[2Jnow")
            call("message_free", request)
            with fails(seen, "node 2 refused: not ?[2Jnow"):
                asked.result()


@case
def a_request_that_was_given_up_is_never_served():
    ring = three()
    with handles(ring) as (one, two, _):
        with fails(errno.EINVAL, "time-out"):
            one.ask(2, "kill", "pump", timeout_ns=-1)
        with fails(errno.EINVAL, "255"):
            one.ask(2, "kill", "x" * 256)

        def is_left_waiting():
            try:
                one.ask(2, "kill", "pump", timeout_ns=300 * MS)
            except TimeoutError as error:
                return "serve requests" in error.strerror
            return False

        wait_for(is_left_waiting, "a request to arrive and time out")
        given_up_ns = one.time_ns()
        wait_for(lambda: two.time_ns() > given_up_ns, "node 2's clock")
        with fails(errno.ETIMEDOUT):
            two.remote_accept(0)


main()
