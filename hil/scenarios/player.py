"""Performs steps on a bench, and fails at the first broken rule or expectation."""

from collections.abc import Callable
from dataclasses import replace

from hil.bench.base import Bench
from hil.rules.referee import Violation
from hil.scenarios.conditions import busy
from hil.scenarios.steps import Always, Break, Expect, HeldJog, JobFile, Mend, Order, Step, Trigger, Wait
from hil.scenarios.words import LONGEST_TIME
from motion.control.commands import JOG_LEASE, Disable, Stop
from motion.control.status import State
from motion.errors import UserError, printable

LONGEST_HOLD = 30.0
"""For which a step waits for a command that only another command could finish."""
LONGEST_ENDING = 60.0


class ScenarioError(AssertionError):
    """The machine did not do what the scenario expects."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(printable(f"{place}: {cause.rstrip('.')}."))


class BrokenRuleError(ScenarioError):
    def __init__(self, place: str, violation: Violation) -> None:
        super().__init__(place, str(violation))
        self.violation = violation


class Player:
    def __init__(self, bench: Bench, allowed: frozenset[str] = frozenset()) -> None:
        self.bench = bench
        self.log: list[tuple[float, str]] = []
        """When each command, fault and mend was given."""
        self._allowed = set(allowed)
        self._awaited = 0
        """The request that a step waits for."""
        self._unanswered: list[tuple[Step, Order, int]] = []
        self._place = ""
        self._triggers: list[tuple[Step, Trigger]] = []
        self._mends: list[tuple[float, Mend]] = []
        self._jogs: list[tuple[HeldJog, int, float]] = []
        """Each with the time that remains, its latest request, and when that is renewed."""
        self._invariants: list[tuple[Step, Always]] = []
        self._half_cycle = 0.5 * bench.machine.spec.cycle

    @property
    def now(self) -> float:
        """A little late, so that a time that is a whole number of cycles is met in that very cycle."""
        return self.bench.scene.time + self._half_cycle

    def perform(self, step: Step) -> None:
        self._place, action, bench = step.place, step.action, self.bench
        if isinstance(action, Expect | Always):
            self.run_until(lambda: bench.scene.outputs.motors)
        match action:
            case Order():
                self._order(step, action)
            case Break() | Mend():
                self._tamper(step, action)
            case Wait(seconds, None):
                self._run_for(seconds)
            case Wait(seconds, until) if until:
                self.advance()
                if not self.run_until(lambda: until.holds(bench), seconds):
                    raise self._failure(step, f"after {seconds:g} s {until.found(bench)}")
                self._run_for(bench.lag * until.asks_controller)
            case Expect(condition) if not condition.holds(bench):
                raise self._failure(step, condition.found(bench))
            case Always():
                self._invariants.append((step, action))
                self._check_invariants()
            case Trigger(seconds=seconds, from_start=from_start):
                self._triggers.append((step, replace(action, seconds=seconds + bench.scene.time * (not from_start))))

    def advance(self) -> None:
        self.bench.advance()
        for violation in self.bench.referee.violations.values():
            if violation.rule not in self._allowed:
                self._allowed.add(violation.rule)
                raise BrokenRuleError(self._place, violation)
        if self._unanswered:
            self._check_answers()
        if self._invariants:
            self._check_invariants()
        if self._mends or self._jogs:
            self._keep_appointments()
        if self._triggers:
            self._pull_triggers()

    def run_until(self, condition: Callable[[], object], limit: float = LONGEST_TIME + 1.0) -> bool:
        deadline = self.bench.scene.time + limit
        while not condition():
            if self.bench.scene.time > deadline:
                return False
            self.advance()
        return True

    def finish(self) -> None:
        """Still under the rules: let what is running show that it gets on, then stop it and switch off."""
        scene = self.bench.scene
        self.run_until(lambda: not self._unanswered)
        if self._triggers:
            raise self._failure(self._triggers[0][0], "the scenario has ended before this could happen. Add a `wait`")
        self._invariants.clear()
        self._jogs.clear()
        self.run_until(lambda: not (self._mends or scene.blind), self.bench.stage.longest_blindness)
        self.run_until(lambda: not scene.unfinished or scene.waiting or self._on_the_move(), LONGEST_ENDING)
        self.switch_off()

    def switch_off(self) -> None:
        self._triggers.clear()
        self._unanswered.clear()
        self._invariants.clear()
        self._jogs.clear()
        self.log.append((self.bench.scene.time, "The scenario ends: stop, disable"))
        for command in (Stop(), Disable()):
            self.bench.send(command)
            if not self.run_until(lambda: not busy(self.bench), LONGEST_ENDING):
                raise ScenarioError(self._place, f"the machine does not come to rest: {', '.join(busy(self.bench))}")

    def _run_for(self, seconds: float) -> None:
        end = self.bench.scene.time + seconds
        self.run_until(lambda: self.now >= end)

    def _on_the_move(self) -> bool:
        outputs = self.bench.scene.outputs
        return any(abs(motor.velocity) > 0.2 for motor in outputs.motors) or bool(outputs.signals.get("stroke_raise"))

    def _tamper(self, step: Step, action: Break | Mend) -> None:
        self.log.append((self.bench.scene.time, step.text))
        self._mends = [(time, mend) for time, mend in self._mends if not mend.fault.same_as(action.fault)]
        if isinstance(action, Mend):
            self.bench.mend(action.fault)
            return
        self.bench.inject(action.fault)
        if action.seconds is not None:
            self._mends.append((self.bench.scene.time + action.seconds, Mend(action.fault)))

    def _order(self, step: Step, order: Order) -> None:
        request = self._give(step, order)
        if request is None:
            return
        if order.manner == "start":
            self.bench.started = request
        self._awaited = request
        self.run_until(lambda: request in self.bench.results)
        if order.manner == "finish":
            self._await_end(step)
            self._run_for(self.bench.lag)

    def _give(self, step: Step, order: Order) -> int | None:
        """The request, if the controller's answer matters and is still to come."""
        self.log.append((self.bench.scene.time, step.text))
        try:
            request = self._send(order)
        except UserError as error:
            self._check_answer(step, order, str(error))
            return None
        if order.manner == "try":
            return None
        self._unanswered.append((step, order, request))
        return request

    def _check_answers(self) -> None:
        for entry in [entry for entry in self._unanswered if entry[2] in self.bench.results]:
            self._unanswered.remove(entry)
            step, order, request = entry
            self._check_answer(step, order, self.bench.reasons.get(request))

    def _check_answer(self, step: Step, order: Order, refusal: str | None) -> None:
        if order.manner == "refused":
            if refusal is None:
                raise self._failure(step, "it was accepted")
            if order.because.casefold() not in refusal.casefold():
                raise self._failure(step, f"it was refused for another reason: {refusal}")
        elif refusal is not None and order.manner != "try":
            raise self._failure(step, f"it was refused: {refusal}")

    def _send(self, order: Order) -> int:
        what = order.what
        if isinstance(what, JobFile):
            return self.bench.start_job(what.name, what.data)
        if not isinstance(what, HeldJog):
            return self.bench.send(what)
        self._jogs = [held for held in self._jogs if held[0].jog.axis != what.jog.axis]
        return self._jog(what)

    def _jog(self, held: HeldJog) -> int:
        request = self.bench.send(held.jog)
        interval = min(JOG_LEASE / 2, held.seconds)
        self._jogs.append((replace(held, seconds=held.seconds - interval), request, self.bench.scene.time + interval))
        return request

    def _await_end(self, step: Step) -> None:
        bench = self.bench
        moved_at = began = bench.scene.time
        while bench.results.get(self._awaited, "running") == "running":
            self.advance()
            if bench.scene.state is not State.HELD and bench.controller.rig.override:
                moved_at = bench.scene.time
            if bench.scene.time - moved_at > LONGEST_HOLD or bench.scene.time - began > LONGEST_TIME:
                raise self._failure(step, f"it does not end, and the state is {bench.scene.state.label}. Use `start`")
        if (outcome := bench.results[self._awaited]) != "done":
            alarms = " ".join(f"Alarm {alarm.code}: {alarm.message}" for alarm in bench.controller.rig.alarms.active())
            raise self._failure(step, f"it ended as {outcome}. {alarms}".strip())

    def _keep_appointments(self) -> None:
        bench, now = self.bench, self.now
        for appointment in [each for each in self._mends if each[0] <= now]:
            self._mends.remove(appointment)
            bench.mend(appointment[1].fault)
        for renewal in [each for each in self._jogs if each[2] <= now]:
            self._jogs.remove(renewal)
            held, request, _ = renewal
            if request in bench.scene.unfinished:
                renewed = self._jog(held) if held.seconds > 1e-9 else bench.send(replace(held.jog, velocity=0.0))
                bench.started = renewed if bench.started == request else bench.started
                self._awaited = renewed if self._awaited == request else self._awaited

    def _pull_triggers(self) -> None:
        for entry in self._triggers.copy():
            step, trigger = entry
            if trigger.when.holds(self.bench) if trigger.when else trigger.seconds <= self.now:
                self._triggers.remove(entry)
                if isinstance(trigger.action, Order):
                    self._give(step, trigger.action)
                else:
                    self._tamper(step, trigger.action)

    def _check_invariants(self) -> None:
        for step, invariant in self._invariants:
            if not invariant.condition.holds(self.bench):
                raise self._failure(step, invariant.condition.found(self.bench))

    def _failure(self, step: Step, cause: str) -> ScenarioError:
        return ScenarioError(step.place, f"`{step.text}` fails at {self.bench.scene.time:.3f} s: {cause}")
