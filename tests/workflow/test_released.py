from tests import release


def test_nothing_that_was_released_is_gone(finished):
    released = release.RELEASED.read_text(encoding="utf-8").splitlines()
    assert "column records.csv verdict" in released
    assert sorted(set(released) - release.surface(finished / "results")) == []
