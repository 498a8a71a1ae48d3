import os

import pytest

from api.listening import listening_socket
from api.settings import ApiSettings
from controller.contract.errors import InputError
from tests.services import free_port


@pytest.fixture(autouse=True)
def variables(monkeypatch):
    for name in [name for name in os.environ if name.startswith("METRORAN_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("METRORAN_REDIS_URL", "unix:///nowhere")
    monkeypatch.setenv("METRORAN_OPERATOR_TOKEN", "token")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("REDIS_URL", ""),
        ("REDIS_URL", "http://:hunter2@127.0.0.1"),
        ("REDIS_URL", "redis://:hunter2@127.0.0.1:port"),
        ("OPERATOR_TOKEN", ""),
        ("OPERATOR_TOKEN", "hunter2ü"),
        ("PORT", "70000"),
        ("LOG_LEVEL", "loud"),
        ("DRAIN_S", "nan"),
        ("TLS_CERT_FILE", "no-such-file"),
    ],
)
def test_a_bad_variable_is_named_and_its_value_is_not_shown(monkeypatch, name, value):
    monkeypatch.setenv(f"METRORAN_{name}", value)
    with pytest.raises(InputError, match=f"^METRORAN_{name}: ") as refusal:
        ApiSettings.load()
    assert "hunter2" not in str(refusal.value)


def test_a_secret_can_come_from_a_file_and_an_option_outranks_its_variable(monkeypatch, tmp_path):
    (tmp_path / "metroran_operator_token").write_text("from-a-file\n")
    monkeypatch.delenv("METRORAN_OPERATOR_TOKEN")
    monkeypatch.setenv("METRORAN_SECRETS_DIR", str(tmp_path))
    monkeypatch.setenv("METRORAN_PORT", "1")
    settings = ApiSettings.load(port=2, host=None)
    assert settings.operator_token.get_secret_value() == "from-a-file"
    assert settings.url == "http://127.0.0.1:2"


def test_a_port_in_use_is_named():
    settings = ApiSettings.load(port=free_port())
    with listening_socket(settings), pytest.raises(OSError, match=f"port {settings.port}.*--port"):
        listening_socket(settings)
