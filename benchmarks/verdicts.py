"""Coverage verdicts on generated campaigns whose truth is known, clean and spoiled.

    python -m benchmarks.verdicts [--campaigns 1000] [--seed N] [--spoiler NAME] [--write DIR]

Each campaign is reported on clean, and then after two of the spoilers. The exit status is 1 if any
verdict is false, or if over 2% of the clean campaigns leave an operator undecided. To look into
one that failed, give its seed and its spoiler with `--write`.
"""

import argparse
import os
import random
import sys
import tempfile
import traceback
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tests.reports.campaigns.generator import generate
from tests.reports.campaigns.spoilers import SPOILERS, draw_damage
from tests.reports.campaigns.trials import FALSE_MET, FALSE_NOT_MET, Trial, run_trial

SPOILERS_EACH = 2
MAX_UNDECIDED_PERCENT = 2


def try_campaign(seed: int, spoiler: str | None = None, keep_in: Path | None = None) -> list[Trial]:
    """Report on one campaign, clean and then spoiled in this way or in a few."""
    campaign = generate(seed)
    names = [spoiler] if spoiler else random.Random(seed).sample(SPOILERS, len(SPOILERS))
    damages = [damage for name in names if (damage := draw_damage(campaign, name))]
    trials = []
    with tempfile.TemporaryDirectory(prefix="daq-verdicts-") as temporary:
        for damage in [None, *damages[:SPOILERS_EACH]]:
            name = damage.spoiler if damage else "clean"
            folder = (keep_in or Path(temporary)) / name.replace(" ", "-")
            try:
                trials.append(run_trial(folder, campaign, damage))
            except Exception:
                story = f"{campaign.describe()}\n{traceback.format_exc()}"
                trial = Trial(seed, campaign.report, campaign.method, name, story)
                trial.faults.append("a failed command")
                trials.append(trial)
    return trials


def print_table(trials: Sequence[Trial]) -> None:
    groups = defaultdict(list)
    for trial in trials:
        groups[trial.report, trial.method, trial.spoiler].append(trial)
    order = ["clean", *SPOILERS]
    keys = sorted(groups, key=lambda key: (*key[:2], order.index(key[2])))
    print("| Report | Method | Spoiler | Reports | Undecided | False met | False not met |")
    print("|---|---|---|--:|--:|--:|--:|")
    for names, group in [*((key, groups[key]) for key in keys), (("all", "", ""), trials)]:
        counts = (
            len(group),
            sum(trial.undecided for trial in group),
            sum(FALSE_MET in trial.faults for trial in group),
            sum(FALSE_NOT_MET in trial.faults for trial in group),
        )
        print(f"| {' | '.join([*names, *map(str, counts)])} |")


def print_seeds(trials: Sequence[Trial], list_problems: Callable[[Trial], list[str]]) -> None:
    seeds = defaultdict(list)
    for trial in trials:
        for problem in list_problems(trial):
            seeds[problem, trial.spoiler].append(str(trial.seed))
    for (problem, spoiler), numbers in sorted(seeds.items()):
        print(f"{problem}, {spoiler}: seeds {' '.join(numbers)}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--campaigns", type=int, default=1000, help="how many (1000)")
    parser.add_argument("--seed", type=int, default=0, help="that of the first campaign (0)")
    parser.add_argument("--spoiler", choices=SPOILERS, help="only this one")
    parser.add_argument(
        "--write", type=Path, metavar="DIR", help="run one campaign, and keep its files in DIR"
    )
    arguments = parser.parse_args()
    if arguments.campaigns < 1:
        parser.error("--campaigns must be at least 1")
    if arguments.write and arguments.write.exists():
        parser.error(f"{arguments.write} exists; --write needs a new folder")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    if arguments.write:
        trials = try_campaign(arguments.seed, arguments.spoiler, arguments.write.resolve())
        print("\n\n".join(trial.story for trial in trials), end="\n\n")
    else:
        seeds = range(arguments.seed, arguments.seed + arguments.campaigns)
        with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            results = pool.map(partial(try_campaign, spoiler=arguments.spoiler), seeds)
            trials = [trial for some in results for trial in some]

    clean = [trial for trial in trials if trial.spoiler == "clean"]
    undecided = [trial for trial in clean if trial.undecided]
    percent = 100 * len(undecided) / len(clean)
    print_table(trials)
    print(f"\nUndecided: {len(undecided)} of {len(clean)} clean campaigns ({percent:.1f}%)")
    print_seeds(undecided, lambda trial: ["undecided"])
    print_seeds(trials, lambda trial: trial.faults)
    return int(percent > MAX_UNDECIDED_PERCENT or any(trial.faults for trial in trials))


if __name__ == "__main__":
    sys.exit(main())
