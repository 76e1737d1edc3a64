import pandas as pd

from twa.studies.claims import Register, rows


def test_each_outcome_states_its_test_and_only_a_difference_its_cause():
    claim = Register()

    @claim("small", "1", "under 2.")
    def small(table):
        return "1", table.x.max() < 2

    @claim("large", "3", "over 2.")
    def large(table):
        return "1", table.x.max() > 2

    @claim("absent", "5", "is there.")
    def absent(table):
        return str(rows(table, "x == 5")), True

    found = claim.judge(pd.DataFrame({"x": [1]}), {"small": "luck", "large": "noise"})
    assert [row.outcome for row in found] == ["reproduced", "differs", "not_run"]
    assert found[0].note == "Test: Under 2."
    assert found[1].note.endswith("Noise")
    assert "x == 5" in found[2].note
