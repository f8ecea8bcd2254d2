"""Link verdicts on generated pilots whose truth is known, clean and spoiled.

    python -m benchmarks.pilots [--pilots 1000] [--seed N] [--spoiler NAME] [--write DIR]

Each pilot is reported on clean, and then after two of the spoilers. The exit status is 1 if any
verdict on a link or on one of its parameters is false, or if over 2% of the clean pilots are
undecided. To look into one that failed, give its seed and its spoiler with `--write`.
"""

import sys

from benchmarks.trials import VerdictBenchmark
from tests.reports.pilots.generator import generate
from tests.reports.pilots.spoilers import SPOILERS, draw_damage
from tests.reports.pilots.trials import run_trial

BENCHMARK = VerdictBenchmark(
    "pilot", ("Report", "Equipment"), SPOILERS, generate, draw_damage, run_trial
)

if __name__ == "__main__":
    sys.exit(BENCHMARK.main(__doc__))
