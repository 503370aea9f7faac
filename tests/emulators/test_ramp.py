import random

from hil.emulators.ramp import Ramp


def test_the_ramp_reaches_any_target_within_its_limits():
    dice = random.Random(2)
    for _ in range(200):
        speed, rate, step = dice.uniform(20, 500), dice.uniform(500, 20000), dice.choice([0.0003, 0.002])
        ramp, target = Ramp(0.0, dice.uniform(-speed, speed)), dice.uniform(-20, 20)
        for _ in range(20_000):
            before = ramp.velocity
            arrived = ramp.run_to(target, speed, rate, rate, step)
            assert abs(ramp.velocity) <= speed + 1e-9
            assert abs(ramp.velocity - before) <= rate * step + 1e-9
            if arrived:
                break
        assert (ramp.position, ramp.velocity) == (target, 0.0)
