"""The wheel, and an install from a git URL, each run the demo far from the checkout.

These download packages, so `.ci/run` runs them and `make test` does not.
"""

import signal
import subprocess
import sys

import pytest

from tests.services import ROOT, Operator, Process, environment, free_port, wait_for

PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]


def wheel(folder):
    subprocess.run([sys.executable, *PIP, "wheel", "--no-deps", "-w", folder, ROOT], check=True)
    (built,) = folder.glob("*.whl")
    return built


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_install_runs_the_demo_with_its_console(source, tmp_path):
    programs, port, token = tmp_path / "environment" / "bin", free_port(), "the-token-of-the-check"
    subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    pins = ["--constraint", ROOT / "constraints.txt"]
    subprocess.run([programs / "python", *PIP, "install", *pins, source(tmp_path)], check=True)

    command = [programs / "metroran", "up", "--demo", "--port", str(port), "--data-dir", "data"]
    variables = environment(operator_token=token) | {"PYTHONPATH": ""}
    up = Process(command, tmp_path / "up.log", variables, cwd=tmp_path)
    operator = Operator(f"http://127.0.0.1:{port}", token)
    try:
        operator.wait_until_ready(up)
        assert operator.plan("demo-town")["summary"]["gain_over_strongest_ap"] > 1.5
        wait_for(lambda: "strongest-AP" in up.log)
        console = ROOT / "api" / "console"
        assert operator.http.get("/").content == (console / "index.html").read_bytes()
        for file in [*console.rglob("*.js"), *console.rglob("*.css"), *console.rglob("*.svg")]:
            served = operator.http.get(f"/console/{file.relative_to(console)}")
            assert served.content == file.read_bytes(), file
        assert operator.http.get("/docs").is_success
        assert up.stop(signal.SIGINT) == 0 and "Traceback" not in up.log
    finally:
        operator.http.close()
        up.kill()
