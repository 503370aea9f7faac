"""In the gateway, one side of a gantry follows its failed partner: the controller could do so only a buffer late."""

from hil.emulators.axis import EmulatedAxis
from motion.control.shadow import Shadow, Winding
from motion.drives.cia402 import PowerState
from motion.drives.gateway.layout import NO_BRAKE, MotorSetup


class GantrySide:
    def __init__(self, axis: EmulatedAxis, partner: EmulatedAxis, setup: MotorSetup) -> None:
        self._axis = axis
        self._partner = partner
        self._setup = setup
        self._winding = Winding(braked=setup.brake != NO_BRAKE)
        self._shadow: Shadow | None = None
        self._lead = 0.0

    @property
    def following(self) -> bool:
        return self._shadow is not None

    def step(self, seconds: float) -> None:
        axis, partner, setup = self._axis, self._partner.servo, self._setup
        if axis.state is not PowerState.OPERATION_ENABLED:
            self._winding.forget()
            self._shadow = None
        elif self._shadow is None and partner.has_torque and axis.servo.has_torque:
            self._winding.note(partner.demand[0] - axis.servo.demand[0])
        elif self._shadow is None and partner.dropped and self._winding.begun:
            self._shadow = Shadow(partner.velocity, setup.least_run_down, setup.deceleration, self._winding.total)
            self._lead = axis.servo.position - partner.position
        if self._shadow:
            self._shadow.step(partner.position + partner.velocity * seconds, partner.velocity, seconds)
            axis.ramp.position, axis.ramp.velocity = self._shadow.position + self._lead, self._shadow.velocity
