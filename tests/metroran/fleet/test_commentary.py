from datetime import UTC, datetime

from controller.contract.status import Figures, PlanEntry
from metroran.demo import console_link
from metroran.fleet.commentary import plan_line


def line(**figures):
    now = datetime.now(UTC)
    nothing = dict.fromkeys(Figures.model_fields) | {"devices_short": 0, "handovers": 0}
    entry = PlanEntry.model_construct(
        version=7, published_at=now, figures=Figures.model_construct(**nothing | figures)
    )
    return plan_line(entry).split(" ", 1)[1]


def test_a_stable_plan_is_set_beside_strongest_ap():
    figures = {"headroom": 2.5, "gain_over_strongest_ap": 3.14, "mean_delay_s": 0.104}
    assert line(**figures, handovers=1) == (
        "plan 7: headroom 2.50, 3.1x strongest-AP; delay 104 ms (strongest-AP: overloaded); "
        "1 handover"
    )
    assert "(strongest-AP: 250 ms)" in line(**figures, strongest_ap_delay_s=0.25)


def test_an_overloaded_plan_says_how_much_is_carried():
    assert "2 devices short, 97.5% of traffic carried" in line(
        devices_short=2, traffic_carried=0.975
    )


def test_a_plan_with_no_traffic_has_no_figures():
    assert line() == "plan 7: 0 handovers"


def test_a_token_with_odd_characters_survives_in_the_link():
    assert console_link("http://h:1/", "a+b&c", "n") == "http://h:1/#token=a%2Bb%26c&network=n"
