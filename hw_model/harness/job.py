"""What passes between `cosim` and its bench in the simulator, as files in the scratch folder."""

from dataclasses import dataclass, field

from hw_model.harness.port_map import PortMap

JOB, OUTCOME = "job.pickle", "outcome.json"


@dataclass(frozen=True)
class Job:
    top: str
    ports: PortMap
    streams: dict[str, list[int]]  # a word for each pixel; one that holds a frame repeats
    signed: list[str]
    width: int
    height: int
    frames: int
    bits: int
    linger: int  # clocks after the last pixel, in which a late or an extra one would show
    patience: int
    seed: int
    stalls: bool
    good_in_gain: bool  # OpenIRV's gain word, if the port has 16 bits


@dataclass
class Outcome:
    words: dict[str, list[int]] = field(default_factory=dict)  # as the outputs came
    bits: dict[str, int] = field(default_factory=dict)  # of each output's port
    faults: list[str] = field(default_factory=list)
    refusal: str = ""  # the map does not fit the design
    undriven: list[str] = field(default_factory=list)
    clocks: int = 0
    latency: int | None = None
    good_in_gain: bool = False
    finished: bool = False
