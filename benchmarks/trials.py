"""What the benchmarks of verdicts share: their arguments, their trials and their table."""

import argparse
import os
import random
import tempfile
import traceback
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tests.reports.campaigns.trials import FALSE_MET, FALSE_NOT_MET, Trial

SPOILERS_EACH = 2
MAX_UNDECIDED_PERCENT = 2


@dataclass(frozen=True)
class VerdictBenchmark:
    """Reports on generated cases whose truth is known, each clean and then spoiled."""

    noun: str
    """What a case is called."""
    headings: tuple[str, str]
    """Of the columns for a trial's `report` and `method`."""
    spoilers: Sequence[str]
    generate: Callable[[int], Any]
    draw_damage: Callable[[Any, str], Any]
    run_trial: Callable[[Path, Any, Any], Trial]

    def main(self, description: str) -> int:
        """Run the cases that the command line asks for, and return the exit status."""
        arguments = self._parse_arguments(description)
        if arguments.write:
            trials = self.try_case(arguments.seed, arguments.spoiler, arguments.write.resolve())
            print("\n\n".join(trial.story for trial in trials), end="\n\n")
        else:
            seeds = range(arguments.seed, arguments.seed + arguments.count)
            with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
                results = pool.map(partial(self.try_case, spoiler=arguments.spoiler), seeds)
                trials = [trial for some in results for trial in some]

        clean = [trial for trial in trials if trial.spoiler == "clean"]
        undecided = [trial for trial in clean if trial.undecided]
        percent = 100 * len(undecided) / len(clean)
        self._print_table(trials)
        print(f"\nUndecided: {len(undecided)} of {len(clean)} clean {self.noun}s ({percent:.1f}%)")
        _print_seeds(undecided, lambda trial: ["undecided"])
        _print_seeds(trials, lambda trial: trial.faults)
        return int(percent > MAX_UNDECIDED_PERCENT or any(trial.faults for trial in trials))

    def try_case(
        self, seed: int, spoiler: str | None = None, keep_in: Path | None = None
    ) -> list[Trial]:
        """Report on one case, clean and then spoiled in this way or in a few."""
        case = self.generate(seed)
        spoilers = self.spoilers
        names = [spoiler] if spoiler else random.Random(seed).sample(spoilers, len(spoilers))
        damages = [damage for name in names if (damage := self.draw_damage(case, name))]
        trials = []
        with tempfile.TemporaryDirectory(prefix="daq-verdicts-") as temporary:
            for damage in [None, *damages[:SPOILERS_EACH]]:
                name = damage.spoiler if damage else "clean"
                folder = (keep_in or Path(temporary)) / name.replace(" ", "-")
                try:
                    trials.append(self.run_trial(folder, case, damage))
                except Exception:
                    story = f"{case.describe()}\n{traceback.format_exc()}"
                    trials.append(Trial(seed, "", "", name, story, faults=["a failed command"]))
        return trials

    def _print_table(self, trials: Sequence[Trial]) -> None:
        groups = defaultdict(list)
        for trial in trials:
            groups[trial.report, trial.method, trial.spoiler].append(trial)
        order = ["clean", *self.spoilers]
        keys = sorted(groups, key=lambda key: (*key[:2], order.index(key[2])))
        headings = " | ".join(self.headings)
        print(f"| {headings} | Spoiler | Reports | Undecided | False met | False not met |")
        print("|---|---|---|--:|--:|--:|--:|")
        for names, group in [*((key, groups[key]) for key in keys), (("all", "", ""), trials)]:
            counts = (
                len(group),
                sum(trial.undecided for trial in group),
                sum(FALSE_MET in trial.faults for trial in group),
                sum(FALSE_NOT_MET in trial.faults for trial in group),
            )
            print(f"| {' | '.join([*names, *map(str, counts)])} |")

    def _parse_arguments(self, description: str) -> argparse.Namespace:
        noun = self.noun
        parser = argparse.ArgumentParser(description=description.splitlines()[0])
        parser.add_argument(
            f"--{noun}s", dest="count", type=int, default=1000, help="how many (1000)"
        )
        parser.add_argument("--seed", type=int, default=0, help=f"that of the first {noun} (0)")
        parser.add_argument("--spoiler", choices=self.spoilers, help="only this one")
        parser.add_argument(
            "--write", type=Path, metavar="DIR", help=f"run one {noun}, and keep its files in DIR"
        )
        arguments = parser.parse_args()
        if arguments.count < 1:
            parser.error(f"--{noun}s must be at least 1")
        if arguments.write and arguments.write.exists():
            parser.error(f"{arguments.write} exists; --write needs a new folder")
        return arguments


def _print_seeds(trials: Sequence[Trial], list_problems: Callable[[Trial], list[str]]) -> None:
    seeds = defaultdict(list)
    for trial in trials:
        for problem in list_problems(trial):
            seeds[problem, trial.spoiler].append(str(trial.seed))
    for (problem, spoiler), numbers in sorted(seeds.items()):
        print(f"{problem}, {spoiler}: seeds {' '.join(numbers)}")
