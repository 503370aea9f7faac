import pytest

from motion.drives.cia402 import PowerSequence, PowerState, power_state


@pytest.mark.parametrize(
    ("word", "state"),
    [
        (0x0000, PowerState.NOT_READY),
        (0x0640, PowerState.SWITCH_ON_DISABLED),
        (0x0260, PowerState.SWITCH_ON_DISABLED),
        (0x0621, PowerState.READY_TO_SWITCH_ON),
        (0x0633, PowerState.SWITCHED_ON),
        (0xD6B7, PowerState.OPERATION_ENABLED),
        (0x0217, PowerState.QUICK_STOP_ACTIVE),
        (0x022F, PowerState.FAULT_REACTION_ACTIVE),
        (0x2208, PowerState.FAULT),
    ],
)
def test_a_statusword_is_read_through_its_mask(word, state):
    assert power_state(word) is state


def words(sequence, *statuswords, enable=True, reset=False):
    return [sequence.controlword(power_state(word), enable, reset) for word in statuswords]


def test_enabling_takes_one_step_for_each_state():
    assert words(PowerSequence(), 0x00, 0x40, 0x21, 0x23, 0x27) == [0x00, 0x06, 0x07, 0x0F, 0x0F]


@pytest.mark.parametrize("dropped_to", [0x40, 0x08, 0x21])
def test_a_drive_that_drops_out_stays_off_until_enable_is_renewed(dropped_to):
    sequence = PowerSequence()
    words(sequence, 0x27, dropped_to)
    assert words(sequence, 0x40, 0x40) == [0x00, 0x00]
    words(sequence, 0x40, enable=False)
    assert words(sequence, 0x40) == [0x06]


def test_a_reset_gives_fresh_edges_for_as_long_as_the_fault_stays():
    assert words(PowerSequence(), 0x08, 0x08, 0x08, 0x40, enable=False, reset=True) == [0x80, 0x00, 0x80, 0x00]
