"""Work that arrives together shares a thread, and no piece of it suffers from another."""

import asyncio
from contextvars import ContextVar
from functools import partial
from threading import Event, get_ident

import pytest

from lotcycle.api import threads
from lotcycle.api.threads import Threads

PATIENCE = 30


def together(*works, most=16):
    async def run_all():
        pool = Threads(most)
        return await asyncio.gather(*map(pool.run, works), return_exceptions=True)

    return asyncio.run(run_all())


def test_short_work_that_arrives_together_shares_one_thread_off_the_loop(monkeypatch):
    monkeypatch.setattr(threads, "_SHORT", PATIENCE)
    (thread,) = set(together(*[get_ident] * 8))
    assert thread != get_ident()


@pytest.mark.parametrize("long_ones", [1, 5])
def test_work_behind_long_work_does_not_wait_for_it(long_ones):
    last_has_run = Event()
    long = partial(last_has_run.wait, PATIENCE)
    assert together(*[long] * long_ones, last_has_run.set) == [True] * long_ones + [None]


def test_the_loop_goes_on_while_all_threads_are_taken_and_the_work_is_done_later():
    async def run_all():
        pool, loop_has_run = Threads(1), Event()
        works = [partial(loop_has_run.wait, PATIENCE), int, str]
        answers = asyncio.gather(*map(pool.run, works))
        await asyncio.sleep(0.01)
        loop_has_run.set()
        return await answers

    assert asyncio.run(run_all()) == [True, 0, ""]


def test_a_failure_reaches_its_own_caller_alone():
    before, failure, after = together(int, [].pop, str)
    assert (before, type(failure), after) == (0, IndexError, "")


def test_each_piece_sees_its_own_callers_context():
    caller = ContextVar("caller")

    async def run_all():
        pool = Threads(4)

        async def ask(name):
            caller.set(name)
            return await pool.run(caller.get)

        return await asyncio.gather(*map(ask, "abc"))

    assert asyncio.run(run_all()) == ["a", "b", "c"]


def test_work_that_is_cancelled_before_it_begins_is_not_done():
    async def run_all():
        pool, done = Threads(4), []
        unwanted, wanted = (asyncio.create_task(pool.run(partial(done.append, n))) for n in "ab")
        await asyncio.sleep(0)
        unwanted.cancel()
        await wanted
        return done

    assert asyncio.run(run_all()) == ["b"]


def test_no_piece_is_left_behind_when_each_thread_takes_only_one(monkeypatch):
    monkeypatch.setattr(threads, "_SHORT", 0.0)

    async def run_all():
        pool = Threads(2)
        tasks = [asyncio.create_task(pool.run(partial(int, n))) for n in range(60)]
        await asyncio.sleep(0)
        for task in tasks[::3]:
            task.cancel()
        wanted = asyncio.gather(*tasks[1::3], *tasks[2::3])
        return await asyncio.wait_for(wanted, PATIENCE)

    assert asyncio.run(run_all()) == [*range(1, 60, 3), *range(2, 60, 3)]


def test_after_standing_back_in_vain_the_loop_goes_on_beside_the_next_long_work(monkeypatch):
    monkeypatch.setattr(threads, "monotonic", lambda: 0.0)

    async def run_all():
        pool, loop_has_run, answers = Threads(4), Event(), []
        for short in (0.001, 2 * PATIENCE):
            monkeypatch.setattr(threads, "_SHORT", short)
            answers.append(asyncio.create_task(pool.run(partial(loop_has_run.wait, PATIENCE))))
            for _ in range(3):
                await asyncio.sleep(0)
        loop_has_run.set()
        return await asyncio.gather(*answers)

    assert asyncio.run(run_all()) == [True, True]
