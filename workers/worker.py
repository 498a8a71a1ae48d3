"""A member of the worker pool.

docket keeps one perpetual task for each network, hands it to one worker when it is due, and to
another if that one dies. The API never touches docket: it leaves a wake in the same atomic step as
the change that calls for one, and the workers turn wakes into tasks.
"""

import asyncio
import logging
import signal
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from docket import Docket, Perpetual, Worker
from prometheus_client import disable_created_metrics
from redis.exceptions import RedisError

from controller.logs import configure_logs
from controller.store.connection import Store
from controller.store.errors import NotFoundError, StoreFormatError, StoreUnavailableError
from controller.store.jobs import take_wakes
from controller.store.keys import JOB_QUEUE, slug
from controller.store.networks import list_networks
from workers.metrics import WorkerMetrics
from workers.runner import Runner
from workers.settings import WorkerSettings
from workers.solver_pool import SolveError, SolverPool

_POLL = timedelta(milliseconds=50)
_RETRY = timedelta(milliseconds=500)
_SWEEP_S = 60.0
_WARM_UP_S = 600.0

logger = logging.getLogger(__name__)


class _Tasks:
    """The two kinds of task, and the loop that starts them."""

    def __init__(self, docket: Docket, store: Store, runner: Runner, lease_s: float) -> None:
        self._docket, self._store, self._runner, self._lease_s = docket, store, runner, lease_s
        docket.register(self.plan_network)
        docket.register(self.answer_what_if)

    async def plan_network(
        self,
        network: str,
        perpetual: Perpetual = Perpetual(every=_RETRY),  # noqa: B008
    ) -> None:
        try:
            perpetual.after(timedelta(seconds=await self._runner.plan(network)))
        except NotFoundError:
            perpetual.cancel()
        except StoreUnavailableError:
            perpetual.after(_RETRY)

    async def answer_what_if(self, network: str, name: str) -> None:
        while True:
            with suppress(StoreUnavailableError):
                return await self._runner.answer(network, name)
            await asyncio.sleep(_RETRY.total_seconds())

    async def dispatch(self) -> None:
        """Until cancelled."""
        sweep_at, was_away = 0.0, False
        while True:
            try:
                await self._start_woken()
                if time.monotonic() >= sweep_at:
                    await self._sweep()
                    sweep_at = time.monotonic() + _SWEEP_S
                if was_away:
                    logger.warning("Redis is back")
                was_away = False
            except (StoreUnavailableError, RedisError) as error:
                if not was_away:
                    logger.warning("%s", error)
                was_away = True
            await asyncio.sleep((_RETRY if was_away else _POLL).total_seconds())

    async def _start_woken(self) -> None:
        for wake in await take_wakes(self._store, again_s=3 * self._lease_s):
            key = slug(wake.network)
            if wake.what_if:
                add = self._docket.add(self.answer_what_if, key=f"what-if:{wake.what_if}")
                await add(wake.network, wake.what_if)
            else:
                now = datetime.now(UTC)
                await self._docket.replace(self.plan_network, now, f"plan:{key}")(wake.network)

    async def _sweep(self) -> None:
        """Restore any network's task that has been lost. Adding one that exists does nothing."""
        for network in await list_networks(self._store):
            await self._docket.add(self.plan_network, key=f"plan:{slug(network)}")(network)


def work(settings: WorkerSettings) -> None:
    """Run jobs. On SIGTERM or SIGINT, finish those under way and return."""
    configure_logs(settings.log_level, "worker")
    # It would log a traceback at each retry while Redis is away. The dispatcher says so once.
    logging.getLogger().handlers[0].addFilter(_is_not_an_outage)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    asyncio.run(_work(settings))


def _is_not_an_outage(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    return not (record.name.startswith("docket") and isinstance(error, RedisError))


async def _work(settings: WorkerSettings) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    store = Store(settings.redis_url.get_secret_value())
    pool = SolverPool(settings.worker_processes, settings.solve_grace_s)
    metrics = WorkerMetrics(lambda: pool.busy)
    if settings.worker_metrics_port:
        metrics.serve(settings.host, settings.worker_metrics_port)

    runner = Runner(store, pool, metrics, settings.lease_s)
    running = asyncio.create_task(_run(settings, store, pool, runner))
    stopping = asyncio.create_task(stop.wait())
    await asyncio.wait([running, stopping], return_when=asyncio.FIRST_COMPLETED)
    logger.info("draining")
    # docket lets its tasks finish at the first cancellation, and hands them back at the second.
    for wait_s in (settings.drain_s, settings.lease_s):
        running.cancel()
        await asyncio.wait([running], timeout=wait_s)
    await store.close()
    if running.done() and not running.cancelled():
        running.result()


async def _run(settings: WorkerSettings, store: Store, pool: SolverPool, runner: Runner) -> None:
    try:
        await pool.run("workers.warming:warm", time_limit_s=_WARM_UP_S)
    except SolveError as error:
        logger.error("the warm-up failed: %s", error.message, extra={"trace": error.trace})
    await _reachable(store)
    url = settings.redis_url.get_secret_value()
    async with Docket(JOB_QUEUE, url, execution_ttl=timedelta(minutes=1)) as docket:
        dispatching = asyncio.create_task(
            _Tasks(docket, store, runner, settings.lease_s).dispatch()
        )
        try:
            async with Worker(
                docket,
                concurrency=settings.worker_processes,
                redelivery_timeout=timedelta(seconds=settings.lease_s),
                reconnection_delay=_RETRY,
                scheduling_resolution=_POLL,
                schedule_automatic_tasks=False,
            ) as worker:
                logger.info("ready")
                await worker.run_forever()
        finally:
            dispatching.cancel()


async def _reachable(store: Store) -> None:
    """Wait for Redis. Raises `StoreFormatError`, since waiting does not mend that."""
    has_warned = False
    while True:
        try:
            return await store.check()
        except StoreFormatError:
            raise
        except StoreUnavailableError as error:
            if not has_warned:
                logger.warning("%s", error)
            has_warned = True
            await asyncio.sleep(_RETRY.total_seconds())
