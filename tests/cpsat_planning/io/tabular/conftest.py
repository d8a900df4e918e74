import pytest

from tests.support.tables import read_table


@pytest.fixture
def read(tmp_path):
    """`keys` are added to the instance file. `columns` and `table` are the usual ones."""

    def read(source, /, *, sheet=None, decimal=None, **keys):
        return read_table(tmp_path, source, keys, sheet=sheet, decimal=decimal)

    return read
