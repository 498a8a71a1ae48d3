"""What an AP, or a gateway for many, does: report, and fetch its plan."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from fastapi import Header, Query, Request, Response
from pydantic import Field, RootModel

from api.access import Caller
from api.catalogue import Copy
from api.routing import (
    AP,
    JSON,
    NETWORK,
    ApId,
    BareRoute,
    NetworkId,
    is_current,
    json_body,
    json_response,
    v1_router,
)
from api.service import Service, service_of
from api.settings import MAX_WAIT_S
from controller.contract.agent import MAX_NOTICES, Receipt, ServedPlan
from controller.contract.base import Id, Model
from controller.contract.errors import InputError, parse
from controller.contract.limits import MAX_APS
from controller.contract.report import Report
from controller.contract.screening import Notice
from controller.store.errors import NotFoundError
from controller.store.plans import Part, read_part
from controller.store.reports import save_reports

router = v1_router("agents")

_PLAIN_RECEIPT = Receipt(accepted=1).model_dump_json().encode()


class _Reports(RootModel[Annotated[list[Report], Field(max_length=MAX_APS)]]):
    pass


class _PathIds(Model):
    network: Id
    ap: Id


def _takes(schema: dict[str, Any]) -> dict[str, Any]:
    """The documentation of a body that the route reads for itself."""
    return {"requestBody": {"required": True, "content": {JSON: {"schema": schema}}}}


async def post_report(request: Request, network: NetworkId, ap: ApId) -> Response:
    """Replace the AP's report.

    A reading that no radio can mean is dropped and named in `notices`; the rest counts.
    """
    # A bare route checks nothing, but an AP's token has already vouched for its path.
    if request.scope["caller"].owner is None:
        parse(_PathIds, request.path_params)

    def read() -> list[Report]:
        report = parse(Report, json_body(request))
        if report.ap != ap:
            raise InputError(f"must be {ap!r}, as in the path, not {report.ap!r}", field="ap")
        return [report]

    return await _accept(request, network, read, ap)


_REPORT = {"$ref": "#/components/schemas/Report"}
router.add_api_route(
    AP + "/reports",
    post_report,
    methods=["POST"],
    status_code=202,
    response_model=Receipt,
    openapi_extra=_takes(_REPORT),
    route_class_override=BareRoute,
)


@router.get(
    AP + "/plan",
    response_model=ServedPlan,
    responses={304: {"description": "The plan that `If-None-Match` names is still the latest."}},
)
async def get_ap_plan(
    request: Request,
    network: NetworkId,
    ap: ApId,
    wait_s: Annotated[
        float,
        Query(ge=0, le=MAX_WAIT_S, description="Wait this long for a plan that is new to you."),
    ] = 0,
    if_none_match: Annotated[str | None, Header(description="The last ETag.")] = None,
) -> Response:
    """The AP's part of the plan. A new version or a renewal changes the ETag.

    404 until a plan includes the AP.
    """
    service, caller = await service_of(request), request.scope["caller"]
    if wait_s:
        part = await _await_news(request, service, network, ap, if_none_match, wait_s)
    else:
        part = await _read(service, caller, network, ap)
    if part is None:
        raise NotFoundError(f"no plan includes AP {ap!r} yet")
    if is_current(if_none_match, _etag(part)):
        return Response(status_code=304, headers={"ETag": _etag(part)})
    return json_response(part.json(), etag=_etag(part))


@router.post(
    NETWORK + "/reports",
    status_code=202,
    response_model=Receipt,
    openapi_extra=_takes({"type": "array", "items": _REPORT, "maxItems": MAX_APS}),
)
async def post_reports(request: Request, network: NetworkId) -> Response:
    """Replace the reports of many APs: all of them, or none if one is bad.

    They count as arriving in order of `reported_at`, or else in the order given.
    """
    return await _accept(request, network, lambda: parse(_Reports, json_body(request)).root)


async def _accept(
    request: Request, network: str, read: Callable[[], list[Report]], ap: str | None = None
) -> Response:
    service = await service_of(request)

    async def save(copy: Copy) -> list[Notice]:
        if ap is not None:
            copy.ap(ap)
        cleaned, notices = [], []
        for index, report in enumerate(reports):
            prefix = f"[{index}]." if ap is None else ""
            copy.screen.require_usable(report, prefix)
            report, found = copy.screen.cleaned(report, prefix)
            cleaned.append(report)
            notices += found
        cleaned.sort(key=lambda it: it.reported_at.timestamp() if it.reported_at else -1e18)
        digest = request.scope["caller"].digest
        await save_reports(service.store, network, copy.stored.revision, cleaned, digest)
        return notices

    try:
        reports = read()
        notices = await service.catalogue.relying_on(network, save)
    except InputError:
        service.metrics.rejected["refused_report"].inc()
        raise
    service.metrics.reports.inc(len(reports))
    for notice in notices:
        service.metrics.rejected[notice.cause].inc()
    if len(reports) == 1 and not notices:
        return json_response(_PLAIN_RECEIPT, 202)
    return json_response(Receipt(accepted=len(reports), notices=notices[:MAX_NOTICES]), 202)


def _etag(part: Part) -> str:
    return f'"{part.version}-{part.expires_us}"'


async def _read(service: Service, caller: Caller, network: str, ap: str) -> Part | None:
    part = await read_part(service.store, network, ap, caller.digest)
    if part is None and caller.owner is None:
        (await service.catalogue.current(network)).ap(ap)
    return part


async def _await_news(
    request: Request, service: Service, network: str, ap: str, etags: str | None, wait_s: float
) -> Part | None:
    """The part, once the caller lacks it, the time is up or the caller has left."""
    request.scope["long_poll"] = True
    caller, loop = request.scope["caller"], asyncio.get_running_loop()
    deadline = loop.time() + wait_s
    # Watch before reading, so that no change can fall between the two.
    with service.long_polls.watching(network, caller) as changed:
        departure = asyncio.create_task(_set_on_departure(request, changed))
        try:
            while True:
                changed.clear()
                part = await _read(service, caller, network, ap)
                is_news = part is not None and not is_current(etags, _etag(part))
                if is_news or departure.done() or service.long_polls.closing:
                    return part
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(deadline):
                        await changed.wait()
                if not changed.is_set():
                    return part
        finally:
            departure.cancel()


async def _set_on_departure(request: Request, event: asyncio.Event) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    event.set()
