"""A machine's address space as NodeSet2 XML, from which engineering tools make their tags."""

import io
from xml.etree import ElementTree

from asyncua.common.xmlexporter import XmlExporter

from motion.service.opcua.server import OpcUaServer
from motion.sizing.sized import SizedMachine


async def nodeset_of(machine: SizedMachine) -> bytes:
    built = OpcUaServer(machine)
    await built.build()
    exporter = XmlExporter(built.server, export_values=True)
    await exporter.build_etree([built.server.get_node(node) for node in built.space.nodes])
    ElementTree.indent(exporter.etree)
    buffer = io.BytesIO()
    exporter.etree.write(buffer, encoding="utf-8", xml_declaration=True)
    return buffer.getvalue() + b"\n"
