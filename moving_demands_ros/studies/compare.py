"""Several policies on the same parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from moving_demands_ros.results.folder import COMPARISON, claim_folder, replace_file, write_json
from moving_demands_ros.results.report import write_report
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.policy_names import label_of
from moving_demands_ros.simulation.record import simulate_into
from moving_demands_ros.simulation.simulator import simulate
from moving_demands_ros.simulation.sources import Source
from moving_demands_ros.studies.parallel import Workers
from moving_demands_ros.studies.statistics import Estimate, as_csv, estimate, paired_difference

MEASURES = ("picked_share", "mean_delay", "picks_per_minute")
TABLE = "comparison.csv"
Summary = Mapping[str, Any]


@dataclass(frozen=True)
class Comparison:
    """Each policy's summaries, one for each seed and in the same order."""

    runs: Mapping[str, Sequence[Summary]]

    @property
    def baseline(self) -> str:
        """The policy that differences are taken from."""
        return baseline_of(list(self.runs))

    @property
    def seeds(self) -> int:
        """Runs of each policy."""
        return len(self.runs[self.baseline])

    @property
    def parts(self) -> int:
        """Parts in a run."""
        return int(self.runs[self.baseline][0]["arrived"])

    def mean(self, policy: str, measure: str) -> Estimate:
        """The mean of one entry of the summaries."""
        return estimate(run[measure] for run in self.runs[policy])

    def difference(self, policy: str, measure: str, other: str | None = None) -> Estimate:
        """By how much it exceeds that of the `other` policy, or else the baseline, seed by seed."""
        pair = (self.runs[policy], self.runs[other or self.baseline])
        return paired_difference(*([run[measure] for run in runs] for runs in pair))

    def save(self, folder: Path) -> Path:
        """Write the totals beside the policies' run folders. Returns the report's path."""
        policies, rows = {}, []
        for name in self.runs:
            means = {measure: self.mean(name, measure) for measure in MEASURES}
            policies[name] = {"folder": name} | {key: e._asdict() for key, e in means.items()}
            gains = {f"{key}_minus_{self.baseline}": self.difference(name, key) for key in MEASURES}
            rows.append({"policy": name, "seeds": self.seeds, "parts": self.parts} | means | gains)
        contents = {"format": 1, "seeds": self.seeds, "parts": self.parts, "policies": policies}
        write_json(folder / COMPARISON, contents)
        replace_file(folder / TABLE, as_csv(rows))
        return write_report(folder)


def baseline_of(policies: Sequence[str]) -> str:
    """The policy to measure the others by: industry's rule, if it is among them."""
    return "fifo" if "fifo" in policies else policies[0]


def variant(cell: Cell, policy: str, repeat: int) -> Cell:
    """The cell under this policy, with its seed counted on by `repeat`."""
    return cell.under(policy).with_values({"arrivals.seed": cell.arrivals.seed + repeat})


def compare(
    cell: Cell,
    source: Source,
    policies: Sequence[str],
    seeds: int,
    workers: Workers,
    folder: Path | None = None,
) -> Comparison:
    """Run each policy with each seed. The first seed leaves a run's folder in `folder`."""
    recorded: list[Summary] = []
    if folder is not None:
        firsts = [
            (claim_folder(folder.resolve() / label_of(name), ""), variant(cell, name, 0), source)
            for name in policies
        ]
        # Never on a cluster, whose machines may not see the folder.
        recorded += Workers(workers.jobs).map(simulate_into, firsts, "Recording each policy")
    repeats = range(bool(recorded), seeds)
    tasks = [(variant(cell, name, repeat), source) for repeat in repeats for name in policies]
    summaries = recorded + workers.map(_summarise, tasks, "Comparing")
    return Comparison(
        {label_of(name): summaries[i :: len(policies)] for i, name in enumerate(policies)}
    )


def _summarise(cell: Cell, source: Source) -> Summary:
    return simulate(cell, source).summary(cell.planner.label)
