import json
import subprocess
import sys
from pathlib import Path

from tests.command_line import exit_status
from tests.metroran.importing.samples import CLEAN

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "survey.csv"


def test_the_example_imports_with_no_option_and_says_what_it_assumed(capsys, tmp_path):
    assert exit_status("import", EXAMPLE, "-o", tmp_path / "survey.json") == 0
    printed = capsys.readouterr().out
    assert "assumed  23 dBm for every AP" in printed
    assert "10 APs and 25 devices" in printed
    assert len(json.loads((tmp_path / "survey.json").read_bytes())["reports"]) == 10


def test_options_reach_the_import_and_a_piped_snapshot_is_only_json():
    options = ["-o", "/dev/stdout", "--where", "ap=ap-3", "--power-dbm", "30"]
    piped = subprocess.check_output([sys.executable, "-m", "metroran", "import", EXAMPLE, *options])
    assert json.loads(piped)["network"]["aps"] == [{"id": "ap-3", "max_power_dbm": 30}]


def test_bad_input_exits_with_2_and_leaves_the_earlier_snapshot(capsys, tmp_path):
    earlier = tmp_path / "survey.json"
    earlier.write_text("earlier")
    assert exit_status("import", EXAMPLE, "-o", earlier, "--power-dbm", 500) == 2
    assert earlier.read_text() == "earlier"
    assert capsys.readouterr().err.startswith("error: --power-dbm: ")


def test_the_table_is_never_overwritten_by_its_snapshot(tmp_path):
    table = tmp_path / "survey.csv"
    table.write_text(CLEAN, encoding="utf-8")
    assert exit_status("import", table, "-o", table) == 2
    assert table.read_text(encoding="utf-8") == CLEAN
