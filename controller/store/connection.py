"""The connection to Redis, and the running of scripts on it."""

import asyncio
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import NoScriptError, RedisError

from controller.contract.errors import InputError
from controller.store import errors, keys

Argument = str | bytes | int | float
LaneName = Literal["quick", "bulky", "parts"]

_MAX_BATCHES: dict[LaneName, int] = {"quick": 512, "bulky": 32, "parts": 64}
_TIMEOUT_S = 5.0
_MIN_BATCH = 32
_REFUSALS: dict[str, type[Exception]] = {
    "FORMAT": errors.StoreFormatError,
    "MISSING": errors.NotFoundError,
    "CONFLICT": errors.ConflictError,
    "CHANGED": errors.ChangedError,
    "REVOKED": errors.RevokedError,
    "TOOMANY": errors.BusyError,
    "LOST": errors.LeaseLostError,
    "INPUT": InputError,
}


@dataclass(frozen=True)
class _Script:
    source: str
    sha: bytes


@cache
def _script(name: str) -> _Script:
    folder = files("controller.store") / "lua"
    parts = [(folder / f"{part}.lua").read_text("utf-8") for part in ("prelude", name)]
    source = "\n".join([keys.lua_names(), *parts])
    return _Script(
        source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest().encode()
    )


_Call = tuple[_Script, tuple[Argument, ...], asyncio.Future[Any]]


class _Lane:
    """Calls that arrive while Redis is answering go together in the next round trip.

    So a thousand APs that wake at once need one connection and share a write to disk.
    """

    def __init__(self, redis: Redis, max_batch: int) -> None:
        self._redis, self._max_batch = redis, max_batch
        self._waiting: list[_Call] = []
        self._sender: asyncio.Task[None] | None = None

    def call(self, script: _Script, arguments: tuple[Argument, ...]) -> asyncio.Future[Any]:
        future = asyncio.get_running_loop().create_future()
        self._waiting.append((script, arguments, future))
        if self._sender is None or self._sender.done():
            self._sender = asyncio.create_task(self._send_all())
        return future

    async def _send_all(self) -> None:
        while self._waiting:
            # Not all of a crowd, so that Redis works on some while this process answers others.
            count = min(max(_MIN_BATCH, len(self._waiting) // 3), self._max_batch)
            calls, self._waiting = self._waiting[:count], self._waiting[count:]
            try:
                replies = await self._round_trip(calls)
                unknown = [n for n, reply in enumerate(replies) if isinstance(reply, NoScriptError)]
                if unknown:
                    for script in {calls[n][0] for n in unknown}:
                        await self._redis.script_load(script.source)
                    again = await self._round_trip(calls[n] for n in unknown)
                    for n, reply in zip(unknown, again, strict=True):
                        replies[n] = reply
            except Exception as error:
                # Those behind would each wait out the same timeout in turn.
                calls, self._waiting = calls + self._waiting, []
                replies = [error] * len(calls)
            for (_, _, future), reply in zip(calls, replies, strict=True):
                if not future.done():
                    future.set_result(reply)

    async def _round_trip(self, calls: Iterable[_Call]) -> list[Any]:
        pipeline = self._redis.pipeline(transaction=False)
        for script, arguments, _ in calls:
            pipeline.execute_command(b"EVALSHA", script.sha, b"0", *arguments)
        return await pipeline.execute(raise_on_error=False)


class Store:
    """A Redis server. It need not be up yet: each call connects if it has to."""

    def __init__(self, url: str) -> None:
        self.redis = Redis.from_url(
            url,
            protocol=2,
            socket_timeout=_TIMEOUT_S,
            socket_connect_timeout=_TIMEOUT_S,
            # Once, at once: for a connection that was opened before Redis restarted.
            retry=Retry(NoBackoff(), 1, supported_errors=(RedisConnectionError,)),
        )
        self._lanes = {name: _Lane(self.redis, size) for name, size in _MAX_BATCHES.items()}

    async def run(
        self, script: str, network: str, *arguments: Argument, lane: LaneName = "quick"
    ) -> Any:
        """Run `lua/<script>.lua` for a network, or for none if that is empty.

        lane: calls wait only for those on their own lane. `bulky` ones move megabytes, and
        `parts` come by the thousand when a plan is published.
        """
        reply = await self._lanes[lane].call(_script(script), (keys.slug(network), *arguments))
        if isinstance(reply, RedisError | OSError):
            raise _error_for(reply, network)
        if isinstance(reply, Exception):
            raise reply
        return reply

    async def check(self) -> None:
        """Raise a `StoreUnavailableError` unless Redis answers and its format is ours."""
        await self.run("check", "")

    async def close(self) -> None:
        await self.redis.aclose()


def _error_for(reply: Exception, network: str) -> Exception:
    code, _, message = str(reply).partition(" ")
    if code in _REFUSALS:
        return _REFUSALS[code](message.replace("{network}", repr(network)))
    return errors.StoreUnavailableError(f"Redis is unavailable: {reply}")
