"""Coverage verdicts on generated campaigns whose truth is known, clean and spoiled.

    python -m benchmarks.verdicts [--campaigns 1000] [--seed N] [--spoiler NAME] [--write DIR]

Each campaign is reported on clean, and then after two of the spoilers. The exit status is 1 if any
verdict is false, or if over 2% of the clean campaigns leave an operator undecided. To look into
one that failed, give its seed and its spoiler with `--write`.
"""

import sys

from benchmarks.trials import VerdictBenchmark
from tests.reports.campaigns.generator import generate
from tests.reports.campaigns.spoilers import SPOILERS, draw_damage
from tests.reports.campaigns.trials import run_trial

BENCHMARK = VerdictBenchmark(
    "campaign", ("Report", "Method"), SPOILERS, generate, draw_damage, run_trial
)

if __name__ == "__main__":
    sys.exit(BENCHMARK.main(__doc__))
