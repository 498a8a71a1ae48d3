import math

from hypothesis import given
from hypothesis import strategies as st

from metroran.client import ServedPlan
from metroran.client.schedule import Schedule
from tests.metroran.client.scripted import plan_body


def plan(version, start, end):
    return ServedPlan.model_validate(plan_body(version, start, end, now=0))


def versions(schedule, *times):
    return [(found := schedule.in_force(now)) and found.version for now in times]


def schedule_of(*plans, now=0):
    schedule = Schedule()
    for each in plans:
        schedule.add(each, now)
    return schedule


def test_a_plan_holds_from_its_start_until_just_before_its_end():
    schedule = schedule_of(plan(1, 10, 20))
    assert versions(schedule, 9.9, 10, 19.9, 20) == [None, 1, 1, None]
    assert [schedule.next_change(now) for now in (0, 10, 20)] == [10, 20, math.inf]


def test_plans_that_arrive_early_each_take_their_turn():
    schedule = schedule_of(plan(1, 0, 60), plan(2, 10, 70), plan(3, 15, 75))
    assert versions(schedule, 5, 12, 15) == [1, 2, 3]


def test_a_renewal_extends_the_plan():
    assert versions(schedule_of(plan(1, 0, 20), plan(1, 0, 40)), 30, 40) == [1, None]


def test_an_older_plan_does_not_return_when_a_newer_one_expires():
    assert versions(schedule_of(plan(1, 0, 100), plan(2, 10, 20)), 30) == [None]


def test_a_lower_version_from_a_restored_store_is_followed():
    assert versions(schedule_of(plan(9, 0, 60), plan(1, 10, 70)), 10) == [1]


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 3), min_size=1, max_size=12), st.integers(0, 20))
def test_the_last_plan_received_that_has_begun_decides(steps, later):
    schedule, received, now = Schedule(), [], 0
    for version, (gap, lead, life) in enumerate(steps, 1):
        now += gap
        received.append((version, now + lead, now + lead + life))
        schedule.add(plan(*received[-1]), now)
    now += later
    version, _, end = [(None, 0, 0), *(each for each in received if each[1] <= now)][-1]
    assert versions(schedule, now) == [version if now < end else None]
