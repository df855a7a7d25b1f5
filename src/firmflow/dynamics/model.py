"""What the solver needs from a model, and what the command needs from a device."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

import pandas as pd

from firmflow.dynamics.inputs import Channel, Inputs, Values
from firmflow.dynamics.parameters import Parameters

if TYPE_CHECKING:
    from firmflow.dynamics.solver import Run

P = TypeVar("P", bound=Parameters)
Figures = dict[str, tuple[float, str]]  # by name: a value and its unit


class RunFailed(Exception):
    """The run has no trustworthy result. The message says when and why."""


class Instant(NamedTuple):
    """A model at one moment. Its powers are in W, each from its own law, so that their balance is a real test."""

    rates: list[float]
    supplied: float  # by the sun, the wind, fuel or the ground
    delivered: float  # to the grid and to loads; negative if drawn from them
    lost: float
    outputs: dict[str, float]  # the columns of series.csv


class Device(ABC, Generic[P]):
    """A system of ordinary differential equations. It holds no state, so it can run in several threads."""

    parameter_set: ClassVar[type[Parameters]]
    title: ClassVar[str]
    test_note: ClassVar[str]  # says what `test` is
    longest: ClassVar[float] = 7 * 86400.0  # s

    def __init__(self, parameters: P) -> None:
        self.p = parameters

    @property
    @abstractmethod
    def rating(self) -> float:
        """W."""

    @abstractmethod
    def channels(self) -> Sequence[Channel]: ...

    @abstractmethod
    def test(self) -> Inputs:
        """The run that is made if the user brings no inputs."""

    @abstractmethod
    def start(self, u: Values) -> list[tuple[float, float]]:
        """Each state's first value, and its usual size, which scales the solver's tolerance."""

    @abstractmethod
    def evaluate(self, x: list[float], u: Values, memory: Any) -> Instant: ...

    @abstractmethod
    def stored(self, x: list[float]) -> float:
        """The energy in the device, J, above any fixed level."""

    @abstractmethod
    def figures(self, run: Run) -> Figures:
        """What the run shows."""

    def curve(self) -> pd.DataFrame | None:
        """Steady states against the weather, as a study's `curve` takes them."""
        return None

    def study_row(self) -> dict[str, object] | None:
        """A store's cells in a study's table of devices."""
        return None

    def pickup(self) -> float | None:
        """Seconds from the call for full power until it is there. None if the device cannot be called on."""
        return None

    def tables(self, run: Run) -> Mapping[str, pd.DataFrame]:
        """Further tables, by their name in the result."""
        return {}

    def cautions(self, run: Run) -> Iterator[str]:
        yield from ()

    def prepare(self, inputs: Inputs) -> Inputs:
        """A chance to add signals that follow from the user's."""
        return inputs

    def period(self, duration: float) -> float | None:
        """Seconds between the calls of `sample`, if the device has a digital controller."""
        return None

    def sample(self, x: list[float], u: Values, memory: Any) -> Any:
        """The controller's next memory. The first call gets None."""
        return None

    def breakdown(self, x: list[float]) -> str | None:
        """Why the model no longer holds in this state, if so."""
        return None


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
