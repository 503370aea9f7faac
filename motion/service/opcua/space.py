"""Builds the declared nodes in an asyncua server, and keeps their values current."""

import datetime
from typing import TYPE_CHECKING, Any

from asyncua import ua

from motion.service.opcua.methods import methods_of
from motion.service.opcua.model import NAMESPACE, NAMESPACE_INDEX, Argument, Method, Value, Variable
from motion.service.opcua.variables import variables_of
from motion.sizing.sized import SizedMachine

if TYPE_CHECKING:
    from motion.service.station import Station

ALARM_TYPE = "AlarmType"
UNITS_NAMESPACE = "http://www.opcfoundation.org/UA/units/un/cefact"
UNITS = {
    "mm": ("MMT", "millimetre"),
    "mm/s": ("C16", "millimetre per second"),
    "°": ("DD", "degree"),
    "°/s": ("E96", "degree per second"),
    "s": ("SEC", "second"),
    "%": ("P1", "percent"),
    "N": ("NEW", "newton"),
    "N·m": ("NU", "newton metre"),
    "°C": ("CEL", "degree Celsius"),
}
"""With their UNECE codes, from which OPC UA derives a unit's id."""
EMPTY: dict[str, Value] = {"Boolean": False, "Double": 0.0, "String": "", "UInt32": 0, "UInt64": 0}
Ids = ua.ObjectIds


def node_id(name: str) -> Any:
    return ua.NodeId(name, NAMESPACE_INDEX)


def name_of(node: Any) -> str:
    """Empty for a node of another namespace."""
    return node.Identifier if node.NamespaceIndex == NAMESPACE_INDEX and isinstance(node.Identifier, str) else ""


class _SharedValue(ua.DataValue):  # type: ignore[misc]
    """asyncua deep-copies each value for each subscriber, most of the cost of publishing. These never change."""

    def __deepcopy__(self, memo: object) -> "_SharedValue":
        return self


class AddressSpace:
    def __init__(self, server: Any, machine: SizedMachine) -> None:
        self.methods = {method.id: method for method in methods_of(machine)}
        self.variables = {variable.id: variable for variable in variables_of(machine)}
        self.nodes: list[Any] = []
        """The ids of all that was built, parents first."""
        self._server = server
        self._objects: set[str] = set()
        self._published: dict[str, Value] = {}

    async def build(self) -> None:
        if await self._server.register_namespace(NAMESPACE) != NAMESPACE_INDEX:
            raise RuntimeError(f"{NAMESPACE} must be the first namespace that is registered")
        for variable in self.variables.values():
            self._add_variable(variable)
        for method in self.methods.values():
            self._add_method(method)
        alarm_base = ua.NodeId(Ids.AlarmConditionType)
        self._add(ALARM_TYPE, ALARM_TYPE, alarm_base, Ids.HasSubtype, ua.ObjectTypeAttributes(), "An alarm of motiond.")
        self._add_property(ALARM_TYPE, "Code", ua.Variant(0, ua.VariantType.UInt32), Ids.UInt32, NAMESPACE_INDEX)
        notifier = ua.AddReferencesItem(ua.NodeId(Ids.Server), ua.NodeId(Ids.HasNotifier), True)
        notifier.TargetNodeId, notifier.TargetNodeClass = node_id("Machine"), ua.NodeClass.Object
        self._server.iserver.node_mgt_service.add_references([notifier])[0].check()

    async def publish(self, station: "Station") -> None:
        """Write what has changed, in the order of declaration."""
        now = datetime.datetime.now(datetime.UTC)
        write = self._server.iserver.aspace.write_attribute_value
        for name, variable in self.variables.items():
            value = variable.read(station)
            if value != self._published.get(name):
                self._published[name] = value
                variant = ua.Variant(type(EMPTY[variable.kind])(value), ua.VariantType[variable.kind])
                stamped = _SharedValue(variant, SourceTimestamp=now, ServerTimestamp=now)
                await write(node_id(name), ua.AttributeIds.Value, stamped)

    def _object(self, name: str) -> Any:
        if name not in self._objects:
            self._objects.add(name)
            parent, _, short = name.rpartition(".")
            above = (
                (self._object(parent), Ids.HasComponent) if parent else (ua.NodeId(Ids.ObjectsFolder), Ids.Organizes)
            )
            attributes = ua.ObjectAttributes(EventNotifier=int(name == "Machine"))
            self._add(name, short, *above, attributes, "", Ids.BaseObjectType)
        return node_id(name)

    def _add_variable(self, variable: Variable) -> None:
        kind = ua.VariantType[variable.kind]
        attributes = _value_attributes(ua.Variant(EMPTY[variable.kind], kind), kind.value, variable.writable)
        definition = Ids.BaseDataVariableType
        if variable.unit:
            definition = Ids.AnalogUnitRangeType if variable.range else Ids.AnalogUnitType
        parent = self._object(variable.parent)
        self._add(variable.id, variable.name, parent, Ids.HasComponent, attributes, variable.description, definition)
        if variable.unit:
            code, long_name = UNITS[variable.unit]
            unit_id = int.from_bytes(code.encode(), "big")
            unit = ua.EUInformation(UNITS_NAMESPACE, unit_id, *map(ua.LocalizedText, (variable.unit, long_name)))
            self._add_property(variable.id, "EngineeringUnits", ua.Variant(unit), Ids.EUInformation)
        if variable.range:
            self._add_property(variable.id, "EURange", ua.Variant(ua.Range(*map(float, variable.range))), Ids.Range)

    def _add_method(self, method: Method) -> None:
        attributes = ua.MethodAttributes(Executable=True, UserExecutable=True)
        self._add(method.id, method.name, self._object(method.parent), Ids.HasComponent, attributes, method.description)
        for name, arguments in (("InputArguments", method.arguments), ("OutputArguments", (method.result,))):
            if arguments:
                value = ua.Variant([_argument(argument) for argument in arguments], ua.VariantType.ExtensionObject)
                self._add_property(method.id, name, value, Ids.Argument)

    def _add_property(self, owner: str, name: str, value: Any, data_type: int, namespace: int = 0) -> None:
        attributes = _value_attributes(value, data_type, writable=False)
        self._add(f"{owner}.{name}", name, node_id(owner), Ids.HasProperty, attributes, "", Ids.PropertyType, namespace)

    def _add(
        self,
        name: str,
        browse_name: str,
        parent: Any,
        reference: int,
        attributes: Any,
        description: str,
        definition: int = 0,
        namespace: int = NAMESPACE_INDEX,
    ) -> None:
        attributes.DisplayName = ua.LocalizedText(browse_name)
        attributes.Description = ua.LocalizedText(description or browse_name)
        item = ua.AddNodesItem(
            ParentNodeId=parent,
            ReferenceTypeId=ua.NodeId(reference),
            RequestedNewNodeId=node_id(name),
            BrowseName=ua.QualifiedName(browse_name, namespace),
            NodeClass=ua.NodeClass[type(attributes).__name__.removesuffix("Attributes")],
            NodeAttributes=attributes,
            TypeDefinition=ua.NodeId(definition),
        )
        self._server.iserver.node_mgt_service.add_nodes([item])[0].StatusCode.check()
        self.nodes.append(node_id(name))


def _value_attributes(value: Any, data_type: int, writable: bool) -> Any:
    access = ua.AccessLevel.CurrentRead.mask | (ua.AccessLevel.CurrentWrite.mask if writable else 0)
    is_array = isinstance(value.Value, list)
    return ua.VariableAttributes(
        Value=value,
        DataType=ua.NodeId(data_type),
        ValueRank=ua.ValueRank.OneDimension if is_array else ua.ValueRank.Scalar,
        ArrayDimensions=[len(value.Value)] if is_array else None,
        AccessLevel=access,
        UserAccessLevel=access,
    )


def _argument(argument: Argument) -> Any:
    return ua.Argument(
        Name=argument.name,
        DataType=ua.NodeId(ua.VariantType[argument.kind].value),
        ValueRank=ua.ValueRank.Scalar,
        Description=ua.LocalizedText(argument.description),
    )
