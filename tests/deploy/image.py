"""Run the Dockerfile's build stage without Docker: `python -m tests.deploy.image FOLDER`.

FOLDER stands for the image's root, so the package is installed in FOLDER/opt/metroran.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.deploy.documents import ROOT, dockerfile_stages


def build(folder):
    source = folder / "source"
    for earlier in (source, folder / "opt", folder / "var"):
        shutil.rmtree(earlier, ignore_errors=True)
    source.mkdir(parents=True)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PIP_QUIET": "1",
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    }
    for instruction, rest in dockerfile_stages()[0]:
        if instruction == "COPY":
            *names, target = rest.split()
            for path in (ROOT / name for name in names):
                if path.is_dir():
                    skip = shutil.ignore_patterns("__pycache__")
                    shutil.copytree(path, source / target, ignore=skip)
                else:
                    shutil.copy(path, source / target)
        elif instruction == "RUN":
            command = rest.replace("/opt/", '"$IMAGE_FOLDER"/opt/')
            environment["IMAGE_FOLDER"] = str(folder)
            subprocess.run(command, shell=True, cwd=source, env=environment, check=True)
    shutil.rmtree(source)


if __name__ == "__main__":
    build(Path(sys.argv[1]).resolve())
