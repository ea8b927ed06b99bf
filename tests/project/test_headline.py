from benchmarks.headline import regressions

EXPECTED = {"floor": {"jumps right": 0.97, "false jumps": 0, "height error": 0.02}}


def test_a_figure_that_falls_or_is_gone_is_named_and_one_that_gains_is_not():
    better = {"floor": {"jumps right": 1.0, "false jumps": 0, "height error": 0.01, "new": 1}}
    worse = {"floor": {"jumps right": 0.93, "false jumps": 1}}
    assert list(regressions(EXPECTED, better)) == []
    assert [line.split(" is ")[0] for line in regressions(EXPECTED, worse)] == [
        f"floor: {name}" for name in EXPECTED["floor"]
    ]
