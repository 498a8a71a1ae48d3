import pytest

from metroran.importing.importer import import_table


@pytest.fixture
def imported(tmp_path):
    """Imports text or bytes as if from a file."""

    def run(content, **options):
        path = tmp_path / "survey.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return import_table(path, **options)

    return run
