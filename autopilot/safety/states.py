"""Whether the vehicle may move: a pure function of a state and an event."""

from __future__ import annotations

from enum import Enum, auto


class State(Enum):
    DISARMED = auto()  # commands nothing
    DRIVING = auto()  # passes the controller's command on, within limits
    HOLDING = auto()  # brakes for as long as a hazard lasts
    DISARMING = auto()  # brakes to rest before letting go, because a vehicle that is let go rolls on
    STOPPED = auto()  # brakes until it is armed again
    OVERRIDDEN = auto()  # commands nothing until it is armed again

    @property
    def armed(self) -> bool:
        return self in (State.DRIVING, State.HOLDING)

    @property
    def commands(self) -> bool:
        return self not in (State.DISARMED, State.OVERRIDDEN)

    @property
    def latched(self) -> bool:
        return self in (State.STOPPED, State.OVERRIDDEN)


class Event(Enum):
    ARM = auto()
    DISARM = auto()
    HAZARD = auto()
    CLEAR = auto()
    AT_REST = auto()
    FAULT = auto()
    OVERRIDE = auto()


def advance(state: State, event: Event) -> State:
    match event:
        case Event.ARM if not state.armed:
            return State.HOLDING  # the way has to be seen clear first
        case Event.DISARM:
            return State.DISARMING if state.commands else State.DISARMED
        case Event.HAZARD if state is State.DRIVING:
            return State.HOLDING
        case Event.CLEAR if state is State.HOLDING:
            return State.DRIVING
        case Event.AT_REST if state is State.DISARMING:
            return State.DISARMED
        case Event.FAULT if state.armed:
            return State.STOPPED
        case Event.OVERRIDE if state.commands:
            return State.OVERRIDDEN
    return state
