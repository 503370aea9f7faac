"""How long things take on a serial line, and how long its frames are."""

from motion.machine.wiring import Link

BITS_PER_BYTE = 11
ADDRESS_AND_CRC = 3
LONGEST_PDU = 253


def frame_gap(link: Link) -> float:
    """The silence that ends a frame is at least 3.5 bytes long."""
    return max(3.5 * BITS_PER_BYTE / link.baud, link.gap)


def frame_time(pdu_size: int, link: Link) -> float:
    """From a frame's first bit until the next frame may begin."""
    return (pdu_size + ADDRESS_AND_CRC) * BITS_PER_BYTE / link.baud + frame_gap(link)


def reply_size(request: bytes) -> int:
    """The size of the PDU that answers a request, unless it is refused."""
    function, count = request[0], int.from_bytes(request[3:5])
    if function in (1, 2):
        return 2 + (count + 7) // 8
    if function in (3, 4, 23):
        return 2 + 2 * count
    if function == 43:
        return 12 + (0 if request[2] else request[11]) if request[1] == 13 else LONGEST_PDU
    return 5
