"""Takes each correction of the search away in turn, and shows what its rules then do a month later.

    python analysis/search_corrections.py LOG LATER-LOG… [--detail tiers|full] [--only NAME]…

Each line is over all pairs of neighbouring logs and two seeds, with the verdict "keep" counted as no gain.
"""

import argparse
import warnings
from itertools import pairwise, product
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from next_month import a_month_later

import skillsim
from skillsim.jobs.recommend import tuning

# The value of each constant that turns its correction off.
OFF = {
    "WAIT_MARGIN": 0,
    "DRIFT": 0,
    "SHARE_USED": 1,
    "SHARE_OF_A_FALL": 0,
    "TRUSTED_ABANDONS": 1e-9,
    "OCCUPANCY_SHARE_USED": 1,
    "BUSIER": 0,
    "WORTH_OF_WAITING": 0,
    "PROTECTION_ROUNDS": 0,
}
OFF_BY_DETAIL = {
    "tiers": {**OFF, "TIER_LEAD": 1e-9, "LEAST_SPREAD": 0},
    "full": {
        "SMOOTHING_REACH": 1e-3,
        "LIVE_STATE_ROUNDS": 0,
        "RANK_PENALTY": 0,
        "PROTECTION_ROUNDS": 0,
        "TRUSTED_ABANDONS": 1e-9,
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG")
    parser.add_argument("--detail", choices=list(OFF_BY_DETAIL), default="tiers")
    parser.add_argument("--only", action="append", metavar="NAME", help='a constant, or "nothing"')
    parser.add_argument("--effort", type=float, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", skillsim.SkillsimWarning)
    off = OFF_BY_DETAIL[options.detail]
    print("| without | change | milder rule | payoff, points | wait | guards failed |")
    for name in options.only or ["nothing", *off]:
        with patch.dict(vars(tuning), {name: off[name]} if name != "nothing" else {}):
            outcomes = [
                a_month_later(log, later, 6, detail=options.detail, effort=options.effort, reps=6, seed=seed)
                for (log, later), seed in product(pairwise(options.logs), (1, 2))
            ]
        changes = [each for each in outcomes if each.advice.verdict == "change"]
        failed = sorted(guard for each in outcomes for guard in each.failed)
        print(
            f"| {name} | {len(changes)} of {len(outcomes)} | "
            f"{sum(each.advice['fallbacks'] > 0 for each in changes)} | "
            f"{100 * fmean(each.gain for each in outcomes):.2f} | "
            f"{fmean(each.wait_rise for each in outcomes):+.1%} | {', '.join(failed) or 'none'} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
