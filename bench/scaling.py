"""The model of docs/scaling.md: a rank's time per stage when it owns a cube of cells among other ranks."""
from dataclasses import dataclass
from math import ceil, log2


@dataclass(frozen=True)
class Model:
    degree: int
    node_seconds: float  # per node and stage, measured
    stages_per_step: float
    latency: float  # seconds per message
    bandwidth: float  # bytes per second for one rank, each way

    def nodes(self, side: int) -> int:
        return (side * (self.degree + 1)) ** 3

    def compute_seconds(self, side: int) -> float:
        return self.nodes(side) * self.node_seconds

    def halo_bytes(self, side: int) -> int:
        return 6 * side**2 * (11 * (self.degree + 1) ** 2 + 1) * 8

    def halo_seconds(self, side: int) -> float:
        return 6 * self.latency + self.halo_bytes(side) / self.bandwidth

    def efficiency(self, side: int, ranks: int) -> float:
        """Each vector lane takes an eighth of the cube, and a batch waits for the halo if any of its lanes must."""
        waiting = max(0, self.halo_seconds(side) - self.compute_seconds(max(0, side - 4)))
        reduction = 2 * self.latency * ceil(log2(ranks)) / self.stages_per_step
        return self.compute_seconds(side) / (self.compute_seconds(side) + waiting + reduction)
