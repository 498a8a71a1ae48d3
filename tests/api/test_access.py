import re

import httpx
import pytest

from tests import tiny
from tests.api.problems import problem
from tests.services import bearer, path


def operations(stack, network, ap):
    """Every documented method and path under /v1, so that a new route is tested unasked."""
    for template, methods in stack.http.get("/openapi.json").json()["paths"].items():
        url = re.sub(r"\{\w+\}", "1", template.replace("{network}", network).replace("{ap}", ap))
        yield from ((method.upper(), url) for method in methods if url.startswith("/v1"))


@pytest.fixture
def token(stack, network_id):
    stack.load(network_id, tiny.snapshot())
    return stack.ap_token(network_id, "a")


def test_every_route_under_v1_needs_a_valid_token(stack, network_id, token):
    with httpx.Client(base_url=stack.url, trust_env=False) as stranger:
        for method, url in operations(stack, network_id, "a"):
            for headers in ({}, bearer(token[:-1]), {"Authorization": f"Basic {stack.token}"}):
                answer = stranger.request(method, url, headers=headers, content=b"{")
                assert problem(answer, 401) and answer.headers["www-authenticate"] == "Bearer"
        for url in ("/%761/networks", "/v1%2Fnetworks", "/v1/networks/"):
            problem(stranger.get(url), 401)
        for url in ("/healthz", "/readyz", "/metrics", "/docs", "/"):
            assert stranger.get(url).status_code == 200


def test_an_aps_token_opens_its_own_reports_and_plan_and_nothing_else(stack, network_id, token):
    opened = {
        (method, url)
        for network, ap in ((network_id, "a"), (network_id, "b"), ("elsewhere", "a"))
        for method, url in operations(stack, network, ap)
        if stack.http.request(method, url, headers=bearer(token)).status_code != 403
    }
    own = path(network_id, "aps", "a")
    assert opened == {("POST", f"{own}/reports"), ("GET", f"{own}/plan")}


def test_an_ap_cannot_back_off_a_device_of_another(stack, network_id, token):
    sent = tiny.report("a", failed_handovers=["v"])
    stack.http.post(path(network_id, "aps", "a", "reports"), json=sent, headers=bearer(token))
    assert "restrictions" not in stack.get(network_id, "snapshot")


@pytest.mark.parametrize("sent", [tiny.report("a"), {"nonsense": 1}])
def test_a_new_token_ends_the_old_one_at_once(stack, network_id, token, sent):
    url = path(network_id, "aps", "a", "reports")
    assert stack.http.post(url, json=tiny.report("a"), headers=bearer(token)).status_code == 202
    new = stack.ap_token(network_id, "a")
    problem(stack.http.post(url, json=sent, headers=bearer(token)), 401)
    assert stack.http.post(url, json=tiny.report("a"), headers=bearer(new)).status_code == 202


def test_a_token_survives_a_change_of_its_network_but_not_its_deletion(stack, network_id, token):
    url = path(network_id, "aps", "a", "plan")
    stack.http.put(path(network_id), json=tiny.network(objective="capacity"))
    stack.plan(network_id)
    assert stack.http.get(url, headers=bearer(token)).status_code == 200
    stack.http.delete(path(network_id))
    stack.load(network_id, tiny.snapshot())
    problem(stack.http.get(url, headers=bearer(token)), 401)


def test_no_token_reaches_a_log_or_a_metric_wherever_it_is_put(stack, network_id, token):
    url = path(network_id, "aps", "a", "plan")
    for secret in (token, stack.token):
        stack.http.get(url, params={"token": secret}, headers=bearer(secret))
        stack.http.get(url, headers=bearer(secret) | {"X-Request-ID": secret})
        stack.http.get(url, headers=bearer(f"{secret}-mistyped"))
        stack.http.get(f"/v1/{secret}")
        stack.http.put(path(network_id), json={secret: secret})
    text = stack.http.get("/metrics").text + stack.apis[0].log + stack.workers[0].log
    assert network_id in stack.apis[0].log
    assert token not in text and stack.token not in text
