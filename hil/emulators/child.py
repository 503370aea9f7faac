"""The emulator's process. It takes orders over a socket, and ends when that closes, as it does when its parent dies."""

import asyncio
import gc
import selectors
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from hil.emulators.host import Host
from hil.emulators.world import World
from motion.errors import UserError


async def _serve(parent: Connection) -> None:
    machine, options, free_ports, patient = parent.recv()
    try:
        host = Host(World(machine, options, patient=patient))
        addresses = await host.start(free_ports=free_ports)
    except UserError as error:
        parent.send(error)
        return
    gc.freeze()
    parent.send(addresses)
    ended = asyncio.Event()

    def obey() -> None:
        try:
            method, arguments = parent.recv()
            try:
                parent.send(getattr(host, method)(*arguments))
            except (KeyError, AttributeError, TypeError) as mistake:
                parent.send(mistake)
        except (EOFError, OSError):
            ended.set()

    asyncio.get_running_loop().add_reader(parent.fileno(), obey)
    await ended.wait()
    asyncio.get_running_loop().remove_reader(parent.fileno())
    host.close()


def main() -> None:
    # epoll rounds every wait up to a millisecond, which is ten bytes on a fast serial line.
    loop = asyncio.SelectorEventLoop(selectors.SelectSelector())
    with suppress(EOFError, BrokenPipeError), asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.run(_serve(Connection(int(sys.argv[1]))))


if __name__ == "__main__":
    main()
