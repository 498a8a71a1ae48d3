"""The `metroran` command, run in this process."""

import sys

import pytest

from metroran.cli import main


def exit_status(*arguments):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stopped:
        patch.setattr(sys, "argv", ["metroran", *map(str, arguments)])
        main()
    return stopped.value.code
