"""The deployment files, read."""

import json
import shlex
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def read_yaml(path):
    return yaml.safe_load(path.read_text("utf-8"))


def compose_services():
    return read_yaml(ROOT / "docker-compose.yml")["services"]


def manifests(kind):
    """By name, the objects of one kind that the kustomization applies."""
    folder = DEPLOY / "kubernetes"
    return {
        document["metadata"]["name"]: document
        for name in read_yaml(folder / "kustomization.yaml")["resources"]
        for document in yaml.safe_load_all((folder / name).read_text("utf-8"))
        if document["kind"] == kind
    }


def pods():
    """By component, the template of its pods."""
    templates = (
        workload["spec"]["template"]
        for workload in (manifests("Deployment") | manifests("StatefulSet")).values()
    )
    return {pod["metadata"]["labels"]["app.kubernetes.io/component"]: pod for pod in templates}


def alerts():
    groups = read_yaml(DEPLOY / "prometheus/alerts.yml")["groups"]
    return {rule["alert"]: rule for group in groups for rule in group["rules"]}


def dashboard():
    return json.loads((DEPLOY / "grafana/dashboards/metroran.json").read_text("utf-8"))


def dashboard_queries():
    """Each query with its panel's title."""
    panels = dashboard()["panels"]
    return [(p["title"], target["expr"]) for p in panels for target in p.get("targets", ())]


def dockerfile_stages():
    """By stage, each instruction with the rest of its line."""
    stages = []
    for line in (ROOT / "Dockerfile").read_text("utf-8").replace("\\\n", " ").splitlines():
        if line and not line.startswith("#"):
            instruction, rest = line.split(maxsplit=1)
            if instruction == "FROM":
                stages.append([])
            stages[-1].append((instruction, rest))
    return stages


def image_environment():
    lines = (rest for instruction, rest in dockerfile_stages()[-1] if instruction == "ENV")
    return dict(pair.split("=", 1) for line in lines for pair in shlex.split(line))
