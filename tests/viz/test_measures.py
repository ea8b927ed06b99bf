from zoneinfo import ZoneInfo

from fusion.days.figures import COLUMNS
from fusion.relations.summary import clinical_summary
from sentient_bringup.simulation import SimulatedSensors, simulate_performances
from sentient_bringup.systems.room import RoomSystem
from sentient_core.events import INSTANTS
from sentient_core.measures import INSTANT, describe, format_duration, measures
from sentient_sim import scenarios


def test_measures_have_names_and_units_and_instants_are_times():
    fall = {"peak": 49.03, "impact": 1.8e9, "clipped": False, "contact": 3, "seat_load": 0.123456}
    told = describe(fall, zone=ZoneInfo("Asia/Tokyo"))
    assert told == ["peak acceleration 5.0 g", "impact at 17:00:00", "seat load 0.1235"]
    sit = {"seat_contact": 25, "depth": None, "weight": float("nan"), "peak_load": 2.715}
    assert describe(sit) == ["seat contact at 25.00 s", "peak load 2.71 × body weight"]  # noqa: RUF001
    assert [*map(format_duration, (157, 3590, 25_500))] == ["157 s", "1 h", "7 h 05 min"]


def test_every_row_is_whole_and_every_instant_moves_with_its_event():
    assert all(row.name and row.definition.endswith(".") for row in measures().values())
    assert {key for key, row in measures().items() if row.unit == INSTANT} == INSTANTS


def test_the_table_has_every_measure_of_the_days():
    numbers = {f"day.{name}" for name, kind in COLUMNS.items() if kind in (int, float)}
    assert numbers - measures().keys() == set()


def test_the_table_has_every_measure_that_a_room_gives():
    names = set(clinical_summary([]))
    for life, systems, simulated in (
        (scenarios.daily_life(0, 40), ("floor", "body", "gait", "glasses"), True),
        (scenarios.one_fall(0), ("floor", "body"), False),  # with the models for real people
    ):
        take = simulate_performances([life], SimulatedSensors(systems))
        take = take._replace(room=take.room.model_copy(update={"simulated": simulated}))
        names |= {name for event in RoomSystem().events(take) for name in event.attributes}
    assert {"height_flight", "stride_time_cv", "on_feet", "site"} <= names
    assert names - measures().keys() == set()
