"""Estimate H from an evenly spaced series of volatility."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from rbergomi_core.files import to_json
from rbergomi_core.study.hurst import mfdfa_hurst, read_series, structure_function_hurst


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a table with a column of vols or variances")
    add("--column", default="vol", metavar="NAME", help="that column's name (default: vol)")
    add("--q", type=float, default=2.0, help="the order of the moments (default: 2)")
    add("--json", action="store_true", help="print JSON")


def run(args: Namespace) -> None:
    x = np.log(read_series(args.file, args.column))
    by_moments, by_windows = structure_function_hurst(x, args.q), mfdfa_hurst(x, args.q)
    if args.json:
        found = {
            "points": x.size,
            "q": args.q,
            "structure_function": by_moments,
            "mfdfa": by_windows,
        }
        print(to_json(found), end="")
        return
    print(f"H of log volatility, from {x.size:,} points at q = {args.q:g}")
    print(f"structure function  {by_moments:.3f}\nMF-DFA              {by_windows:.3f}")
    print("Measurement noise pulls both estimates towards zero.")
