from tests.guards import GUARDS, ROOT, SOURCE, TESTS


def test_each_listed_guard_is_in_its_file_once_and_has_its_tests():
    assert [guard for guard in GUARDS if (ROOT / SOURCE / guard.file).read_text().count(guard.text) != 1] == []
    assert all((ROOT / TESTS / guard.test).exists() for guard in GUARDS)
