import numpy as np
import pytest

from controller.contract.errors import InputError
from controller.simulation.propagation import line_of_sight_probability, path_loss_db
from controller.simulation.scenarios import scenario


def test_path_loss_follows_the_two_published_laws():
    at_100_m, no_shadow = np.array([100.0, 100.0]), np.zeros(2)
    assert path_loss_db(at_100_m, np.array([0.0, 0.99]), no_shadow) == pytest.approx(
        [83.58, 106.53]
    )
    assert line_of_sight_probability(np.array([10.0, 1000.0])) == pytest.approx([1, 0], abs=1e-5)


def test_aps_that_a_device_does_not_list_are_in_its_noise():
    def all_heard_mw(neighbours):
        reports = scenario("hamlet", neighbours=neighbours).reports
        return {
            d.id: 10 ** (d.noise_dbm / 10)
            + sum(10 ** ((23 - x) / 10) for x in d.path_loss_db.values())
            for report in reports
            for d in report.devices
        }

    assert all_heard_mw(2) == pytest.approx(all_heard_mw(10), rel=0.02, abs=0)


def test_a_seed_fixes_the_scenario_and_an_unknown_name_lists_the_known_ones():
    assert scenario("hamlet", seed=4) == scenario("hamlet", seed=4) != scenario("hamlet", seed=5)
    with pytest.raises(InputError, match="hamlet, town, metro"):
        scenario("village")
