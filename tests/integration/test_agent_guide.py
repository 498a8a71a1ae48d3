"""The examples in docs/agents.md, run as they stand."""

import re
import shutil
import subprocess
import sys

import pytest

from metroran.client import ServedPlan
from tests.services import PATIENCE_S, ROOT, environment, wait_for


def blocks(language):
    guide = (ROOT / "docs/agents.md").read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", guide, re.MULTILINE | re.DOTALL)


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_curl_and_python_agents_each_get_a_plan(stack, network_id, tmp_path):
    # The guide allows a minute for the first plan, which a worker that is compiling may not meet.
    wait_for(lambda: stack.workers[0].records(message="ready"))
    (tmp_path / "agent.py").write_text(*blocks("python"))
    script = "\n".join(["set -eo pipefail", *blocks("sh"), '"$PYTHON" agent.py'])
    variables = {"NETWORK": network_id, "PYTHON": sys.executable, "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        ["bash", "-c", script],
        env=environment(url=stack.url, operator_token=stack.token) | variables,
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert '"shares":{"ue-1":1.0}' in done.stdout
    assert "status 304" in done.stdout
    assert done.stdout.endswith(" dB for {'ue-1': 1.0}\nfull reuse\n")


def test_the_sample_plan_is_one_that_the_client_accepts():
    assert ServedPlan.model_validate_json(*blocks("json")).handovers[0].to == "ap-2"
