"""For tests written as coroutines."""

import asyncio
import functools
import inspect


def in_event_loop(test):
    """Run an `async def` test to its end."""

    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


async def until(condition, timeout_s=120):
    """The first true value of `condition()`, which may be a coroutine function."""
    async with asyncio.timeout(timeout_s):
        while True:
            value = condition()
            slow = inspect.isawaitable(value)
            if value := (await value if slow else value):
                return value
            await asyncio.sleep(0.05 if slow else 0.005)
