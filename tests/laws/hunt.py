"""Holds many scenarios to the laws, on every core: PYTHONPATH=tests python -m laws.hunt 2000 [--seed 7]."""

import argparse
import secrets
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from laws.laws import broken_laws
from laws.stories import different_stories


def complaints(story):
    return {name: " ".join(repr(error).split())[:400] for name, error in broken_laws(story).items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="how many scenarios")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="by default, a fresh one")
    parser.add_argument("--cores", type=int, help="by default, all")
    options = parser.parse_args()
    print(f"Seed {options.seed}", flush=True)

    chosen = different_stories(options.count, options.seed)
    times_broken = Counter()
    failures = 0
    with ProcessPoolExecutor(options.cores) as pool:
        for story, broken in zip(chosen, pool.map(complaints, chosen), strict=True):
            if broken:
                failures += 1
                print(story, *(f"  {name}: {text}" for name, text in broken.items()), sep="\n", flush=True)
            times_broken.update(list(broken))

    for name, times in times_broken.most_common():
        print(f"{times:6} {name}")
    print(f"{len(chosen) - failures} passed, {failures} failed")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
