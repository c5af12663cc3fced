from moving_demands_ros.model.events import Event
from moving_demands_ros.results.ledger import Ledger


def admitted(*kinds):
    ledger = Ledger()
    return [kind for kind in kinds if ledger.admit(Event(0.0, kind, "part", 0.0, 0.0))]


def test_a_repeated_history_adds_nothing():
    life = ["arrived", "picked", "placed"]
    assert admitted(*life, *life, "missed") == life


def test_an_event_needs_the_one_before_it():
    assert admitted("picked", "arrived", "placed", "missed", "placed", "junk") == [
        "arrived",
        "missed",
    ]
