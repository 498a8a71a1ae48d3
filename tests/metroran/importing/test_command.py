import json
import subprocess
import sys
from pathlib import Path

from tests.metroran.importing.samples import CLEAN

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "survey.csv"


def metroran(*arguments):
    command = [sys.executable, "-m", "metroran", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_the_example_imports_with_no_option_and_says_what_it_assumed(tmp_path):
    run = metroran("import", EXAMPLE, "-o", tmp_path / "survey.json")
    assert run.returncode == 0, run.stderr
    assert "assumed  23 dBm for every AP" in run.stdout
    assert "10 APs and 25 devices" in run.stdout
    assert len(json.loads((tmp_path / "survey.json").read_bytes())["reports"]) == 10


def test_options_reach_the_import_and_a_piped_snapshot_is_only_json():
    run = metroran("import", EXAMPLE, "-o", "/dev/stdout", "--where", "ap=ap-3", "--power-dbm", 30)
    assert json.loads(run.stdout)["network"]["aps"] == [{"id": "ap-3", "max_power_dbm": 30}]


def test_bad_input_exits_with_2_and_leaves_the_earlier_snapshot(tmp_path):
    earlier = tmp_path / "survey.json"
    earlier.write_text("earlier")
    run = metroran("import", EXAMPLE, "-o", earlier, "--power-dbm", 500)
    assert (run.returncode, earlier.read_text()) == (2, "earlier")
    assert run.stderr.startswith("error: --power-dbm: ")


def test_the_table_is_never_overwritten_by_its_snapshot(tmp_path):
    table = tmp_path / "survey.csv"
    table.write_text(CLEAN, encoding="utf-8")
    assert metroran("import", table, "-o", table).returncode == 2
    assert table.read_text(encoding="utf-8") == CLEAN
