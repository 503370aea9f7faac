"""Cuts over OPC UA, and their count across a crash."""

import re

import pytest
from asyncua import ua

from motion.control.status import CutProgress
from motion.jobs.steps import Cut
from motion.service.cut_count import CutCounter, key_of
from motion.service.refusal import RefusalError
from motion.service.stored import StoredState
from tests.service.rig import becomes, is_alive, make_ready, refusal, rig_of, until

LIST = "id;position;swivel;tilt;width;height\nA;1200,5;2;1;100;60\nB;2400;2;1;100;60\nC;3000;2;1;100;60\n"
ABSOLUTE = 'rotary = true\nencoder = "absolute"'
CUTS = [Cut(line, name, None, 0.0, 0.0) for line, name in enumerate("AB", 2)]


def test_a_cut_whose_blade_never_rose_is_not_in_doubt():
    counter = CutCounter(StoredState())
    counter.begin(key_of(CUTS), "list.csv", 2, 0)
    counter.expect(CUTS[0])
    counter.end()
    counter.require_unstarted(key_of(CUTS))
    assert counter.latest.in_doubt == ""


def test_an_unfinished_list_is_remembered_while_others_are_cut():
    counter = CutCounter(state := StoredState())
    counter.begin(key_of(CUTS), "list.csv", 2, 0)
    counter.follow(CutProgress(CUTS[0], finished=True))
    counter.begin(key_of(CUTS[1:]), "other.csv", 1, 0)
    counter.follow(CutProgress(CUTS[1], finished=True))
    counter.require_unstarted(key_of(CUTS[1:]))
    with pytest.raises(RefusalError, match=r"1 of the 2 cuts .*RunJobFrom with 2,"):
        counter.require_unstarted(key_of(CUTS))
    assert state.cut_count == 2


def quick_to_start(text):
    text = re.sub(r'method = "reference_switch"[^[]*', 'method = "absolute"\n', text)
    return re.sub(r'spin_up_time = "3 s"', 'spin_up_time = "0.3 s"', text).replace("rotary = true", ABSOLUTE)


async def confirm(client, cut):
    async def waiting():
        now = await client.read_all(["Saw.TimberRequest", "Saw.CutId"])
        return now["Saw.CutId"] == cut and now["Saw.TimberRequest"]

    await client.call("Saw.ConfirmTimber", await until(waiting))


@pytest.mark.realtime
async def test_no_cut_is_made_twice_or_skipped_unnoticed_across_a_crash(tmp_path):
    with rig_of("saw", tmp_path, quick_to_start) as saw:
        saw.start()
        async with saw.connect() as hmi, saw.connect() as plc:
            await make_ready(hmi)
            await hmi.call("Machine.RunJob", "roof.csv", LIST)
            request = await until(lambda: plc.read("Saw.TimberRequest"))
            assert await plc.read("Saw.Position") == 1200.5
            assert (await refusal(plc, "Saw.ConfirmTimber", request + 1))[0] == ua.StatusCodes.BadInvalidState
            assert not saw.plant.outputs["stroke_raise"]
            await confirm(plc, "A")
            await confirm(plc, "B")
            await until(lambda: saw.plant.outputs["stroke_raise"])
            assert saw.plant.axes == pytest.approx({"swivel": 2, "tilt": 1}, abs=0.05)
            saw.served.process.kill()
        await until(lambda: not is_alive(saw.served.cycle_pid) and saw.plant.inputs["stroke_rest"])
        saw.start()
        async with saw.connect() as plc:
            now = await plc.read_all(["Saw.CutsDone", "Saw.CutsTotal", "Saw.CutInDoubt", "Saw.CutCount"])
            assert list(now.values()) == [1, 3, "B", 1]
            await plc.do("Machine.Reset")
            await make_ready(plc)
            _, reason = await refusal(plc, "Machine.RunJob", "renamed.csv", LIST.replace(";", "\t"))
            assert "Cut 2 (B) may have been made" in reason
            rest = await plc.call("Machine.RunJobFrom", "roof.csv", LIST, 3)
            await confirm(plc, "C")
            await plc.wait(rest)
            assert await plc.read("Saw.CutsDone") == 3
            status, reason = await refusal(plc, "Saw.Cut", "thick", 0.0, 0.0, 0.0, 100.0, 900.0)
            assert status == ua.StatusCodes.BadOutOfRange and "900" in reason
            await plc.call("Saw.Cut", "D", 10.0, 2.0, 1.0, 100.0, 60.0)
            await confirm(plc, "D")
            await becomes(plc, "Saw.CutCount", 3)
            await until(lambda: saw.stored()["cut_count"] == 3)
