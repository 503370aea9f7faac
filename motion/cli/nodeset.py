"""`motiond nodeset`: the address space, for engineering tools."""

import asyncio
import sys

from motion.cli.service_options import MachineArgument


def command(machine: MachineArgument) -> None:
    """Print a machine's OPC UA address space as NodeSet2 XML, to import into a PLC's engineering tool."""
    from motion.review import load_machine
    from motion.service.opcua.nodeset import nodeset_of

    sys.stdout.buffer.write(asyncio.run(nodeset_of(load_machine(machine))))
