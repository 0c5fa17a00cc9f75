"""A model of a rank's time per stage of the default TS type, when it owns n^3 cells and shares all six sides.

The efficiency is the time to compute, over that with the reduction and with the wait for the halo. Only (n - 4)^3 cells
hide the halo, because each of eight vector lanes takes an eighth of the cube, and a batch waits if any lane must.
The default bandwidth of 0.2 GB/s is 200 Gbit/s shared by 125 ranks.

A real run is faster where neighbours share a machine. It is slower for what else the model leaves out:
- packing the halo, and each shared face's flux on both ranks, which the rows two-ranks and two-runs measure;
- the shared cache, memory bandwidth and clock rate of a full socket;
- uneven partitions, part-filled vectors, system noise and output;
- an MPI library that moves large messages only inside MPI calls.
"""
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
