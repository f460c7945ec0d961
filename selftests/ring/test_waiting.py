#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""libercnet's waits: subscriptions, poll loops, signals and forks."""

import errno
import signal
import threading
import time

from fixture import (LIGHT, PATIENT, Ring, case, check, equal, main,
                     shared_ring, wait_for)
from libercnet import (
    ALL_NODES,
    CYCLE,
    DEADLINE_NS,
    EVENT,
    LOG,
    MESSAGE,
    MS,
    UPDATE,
    Handle,
    fails,
    handles,
    in_child,
    readable,
)


def three():
    return shared_ring(3, options=LIGHT)


@case
def waits_report_what_was_subscribed_to():
    ring = three()
    with handles(ring) as (one, _, _):
        fd = one.get_fd()
        equal(one.wait(DEADLINE_NS), CYCLE)
        one.subscribe(UPDATE, 1 << 1)
        check(readable(fd), "the descriptor stays silent")
        equal(one.wait(DEADLINE_NS), UPDATE)

        one.subscribe(UPDATE, 1 << 8)
        one.wait(0)
        ring.wait_rounds(5)
        check(not readable(fd, 0), "another node's update woke it")
        equal(one.wait(20 * MS), 0)

        one.subscribe(LOG, ALL_NODES)
        ring.leave(3)
        equal(one.wait(DEADLINE_NS), LOG)
        equal(one.get_fd(), fd)
        for wake, nodes in ((0, 1), (0x100, 1), (UPDATE, 0)):
            with fails(errno.EINVAL):
                one.subscribe(wake, nodes)


@case
def a_poll_loop_posts_and_finds_what_came_before_it():
    with handles(three()) as (one, two, _):
        with fails(errno.EINVAL, "ercnet_post_message"):
            one.send(2, 7, b"never", timeout_ns=0)
        with Handle(one.name()) as brief:
            brief.post_message(2, 7, b"posted", 6)
        one.send(2, 7, b"sent")

        two.subscribe(EVENT | MESSAGE, ALL_NODES)
        check(readable(two.get_fd()), "the descriptor stays silent")
        equal(two.wait(0), EVENT | MESSAGE)
        check(not readable(two.get_fd(), 0), "it stays readable")
        found = [two.receive(7, timeout_ns=0) for _ in range(2)]
        equal(found, [b"posted", b"sent"])


@case
def a_sender_does_not_wait_for_a_queue_that_is_too_small():
    config = "[node 1]\n[node 2]\nmessage_queue = 4kB\n"
    with Ring(2, options=LIGHT, config=config) as ring:
        with handles(ring) as (one, two):
            with fails(errno.ECONNREFUSED, "node 2", "message_queue"):
                one.send(2, 7, bytes(5000))
            one.send(2, 7, b"short")
            equal(two.receive(7), b"short")


@case
def a_port_that_nobody_reads_is_refused_and_blocks_no_other():
    config = "[node 1]\n[node 2]\nmessage_queue = 4kB\n"
    with Ring(2, options=(*LIGHT, *PATIENT), config=config) as ring:
        with handles(ring) as (one, two):
            one.send(2, 7, bytes(3000))
            with fails(errno.ECONNREFUSED, "node 2"):
                one.send(2, 7, bytes(1000))
            one.send(2, 8, bytes(1000))
            equal(len(two.receive(8)), 1000)
            equal(len(two.receive(7)), 3000)


@case(drivers=["daemon"])
def a_daemon_that_hangs_is_given_no_request_to_carry_out_later():
    with Ring(1, options=LIGHT) as ring, Handle(ring[1]) as one:
        ring.stop(1)
        wait_for(lambda: one.state() == "down", "the state down")
        time.sleep(1.1)
        with fails(errno.ETIMEDOUT, "does not answer"):
            one.arm_watchdog(1)
        ring.resume(1)
        wait_for(lambda: one.state() == "running", "the daemon")
        ring.wait_rounds(10)
        equal(one.owner(1), "alive")


@case
def a_signal_ends_a_wait():
    with Handle(three()[1]) as one:
        one.subscribe(UPDATE, 1 << 8)
        signal.signal(signal.SIGUSR1, lambda number, frame: None)
        waiter, done = threading.get_ident(), threading.Event()

        def pester():
            while not done.wait(0.05):
                signal.pthread_kill(waiter, signal.SIGUSR1)

        threading.Thread(target=pester, daemon=True).start()
        try:
            for wait in (one.wait, one.event, lambda t: one.claim(1, 0, t)):
                with fails(errno.EINTR):
                    wait(DEADLINE_NS)
        finally:
            done.set()


@case
def parent_and_child_wait_each_for_itself():
    with Handle(three()[1]) as one:
        fd = one.get_fd()
        one.wait(DEADLINE_NS)

        def child():
            equal(one.wait(DEADLINE_NS), CYCLE)
            one.subscribe(UPDATE, ALL_NODES)
            check(readable(fd), "the child's descriptor stays silent")
            one.close()

        equal(in_child(child), 0)
        for _ in range(3):
            equal(one.wait(DEADLINE_NS), CYCLE)


main()
