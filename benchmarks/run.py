"""Measure, and write the figures into docs/speed.md. Run it with nothing beside it: `make benchmark`."""

from __future__ import annotations

import argparse
from pathlib import Path

import growth
import speed
from page import ROOT, markdown, write

import gdpnet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--journal",
        type=Path,
        default=ROOT / "build" / "benchmark.jsonl",
        help="where finished solves wait for an interrupted benchmark to go on; removed at the end",
    )
    journal = parser.parse_args().journal
    journal.parent.mkdir(exist_ok=True)
    cases = sorted(path.stem for path in (Path(gdpnet.__file__).parent / "cases").glob("*.toml"))

    usual = {case: growth.measure(growth.read(case)) for case in cases}
    slowest = max(cases, key=lambda case: usual[case].seconds)
    sentence = f"The slowest built-in case is `{slowest}`, at {usual[slowest].seconds:.1f} s."
    write("growth", f"{markdown(growth.table(usual))}\n\n{sentence}")

    done = speed.measure(cases, journal)
    misses = "".join(f"\n- {miss}" for miss in speed.misses(cases, done))
    verdict = f"Seed by seed, these runs miss an aim:\n{misses}" if misses else "Every seed meets both aims."
    write("speed", f"{markdown(speed.table(cases, done))}\n\n{verdict}")
    journal.unlink()


if __name__ == "__main__":
    main()
