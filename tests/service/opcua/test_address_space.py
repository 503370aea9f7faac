import re
from pathlib import Path

import pytest
from asyncua import Server

from motion.machine.presets import preset_names
from motion.review import load_machine
from motion.service import own_alarms
from motion.service.opcua.methods import methods_of
from motion.service.opcua.nodeset import nodeset_of
from motion.service.opcua.variables import variables_of

MANUAL = (Path(__file__).parents[3] / "docs" / "opcua.md").read_text()


def general_form(name):
    for pattern, form in (
        (r"^Axes\.\w+", "Axes.<axis>"),
        (r"^Motors\.\w+", "Motors.<motor>"),
        (r"^Alarms\.\d+", "Alarms.<n>"),
        (r"^(IO\.\w+)\..*", r"\1.<signal>"),
        (r"Number[234]$", "Number1"),
    ):
        name = re.sub(pattern, form, name)
    return name


@pytest.fixture(scope="module")
def machines():
    return [load_machine(name) for name in preset_names()]


def test_the_manual_names_every_node_and_no_other(machines):
    nodes = [node for machine in machines for node in (*variables_of(machine), *methods_of(machine))]
    named = re.findall(r"`((?:Machine|Job|Axes|Motors|IO|Alarms|Diagnostics|Handshake|Saw)\.[\w.<>]+)", MANUAL)
    assert {general_form(node.id) for node in nodes} - set(named) == set()
    assert set(named) - {general_form(node.id) for node in nodes} <= {"Axes.<axis>.BearingLife"}


def test_the_manual_gives_each_method_its_arguments(machines):
    for method in (method for machine in machines for method in methods_of(machine)):
        assert f"`{general_form(method.id)}({', '.join(each.name for each in method.arguments)})`" in MANUAL


def test_the_handshake_has_room_for_every_method_s_arguments(machines):
    for method in (method for machine in machines for method in methods_of(machine)):
        texts = sum(argument.kind == "String" for argument in method.arguments)
        assert texts <= 2 and len(method.arguments) - texts <= 5


def test_the_service_s_alarms_have_numbers_of_their_own():
    from motion.control.alarms import Cause

    for alarm in (own_alarms.CYCLE_LOST, own_alarms.STATE_NOT_SAVED):
        assert alarm.code not in {cause.code for cause in Cause} and f"| {alarm.code} |" in MANUAL


async def test_the_exported_nodeset_loads_into_another_server():
    other = Server()
    await other.init()
    await other.import_xml(xmlstring=(await nodeset_of(load_machine("saw"))).decode())
    index = await other.get_namespace_index("urn:motiond")

    async def value(name):
        return await other.get_node(f"ns={index};s={name}").read_value()

    assert (await value("Axes.tilt.Position.EURange")).High == 50
    assert (await value("Axes.tilt.Position.EngineeringUnits")).DisplayName.Text == "°"
    assert (await value("Motors.tilt1.Torque.EngineeringUnits")).DisplayName.Text == "N"
    assert [each.Name for each in await value("Axes.tilt.MoveAbsolute.InputArguments")] == ["position", "velocity"]
    assert await other.nodes.objects.get_child([f"{index}:Machine", f"{index}:State"])
