import pytest

from transforms.runtime.alarm import OutOfTime, alarm


def test_the_alarm_stops_a_loop_and_rings_no_more():
    with pytest.raises(OutOfTime), alarm(0.01):
        while True:
            pass
    with alarm(60):
        assert sum(range(1000)) == 499_500
