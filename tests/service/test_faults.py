import pytest

from tests.service import faults


@pytest.mark.system
def test_a_short_fault_run_loses_and_changes_nothing():
    outcome = faults.run(jobs=30, seed=1, lease_seconds=4)
    assert len(outcome.faults) >= 4
    assert outcome.identical == outcome.jobs
