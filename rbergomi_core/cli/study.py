"""Run one of the book's experiments, and record its table."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from rbergomi_core.cli import options
from rbergomi_core.errors import require_between
from rbergomi_core.study import ablation, benchmark, contest, reading_benchmark, reliability, skew
from rbergomi_core.study.records import require_replaceable, write_record
from rbergomi_core.study.snapshots import Source, tabulate


def _one_day(
    work: Callable[[Source], pd.DataFrame], today: Source, _: Source | None
) -> pd.DataFrame:
    return work(today)


# Each has a help text, the work for one snapshot, and the columns to summarise by and over.
_ON_SNAPSHOTS: dict[str, tuple[str, Callable[..., pd.DataFrame], list[str], list[str]]] = {
    "ablation": (
        "the four methods, and what each correction to the paper is worth",
        partial(_one_day, ablation.ablate),
        ["part", "variant"],
        ["rmse_pp", "true_rmse_pp", "seconds"],
    ),
    "contest": (
        "five models, in and out of sample",
        contest.contest,
        ["currency", "model"],
        ["parameters", "in_sample", "strikes", "shortest", "next_day"],
    ),
    "skew": (
        "H from the skew's power law, beside the calibrated H",
        partial(_one_day, skew.compare_hurst),
        ["currency"],
        ["H", "skew_H", "model_skew_H"],
    ),
    "stability": (
        "fits from other seeds and starts, and their repricing error",
        partial(_one_day, reliability.stability),
        ["varied", "value"],
        ["rmse_pp", "repricing_pp"],
    ),
}
_OTHERS = {
    "coverage": "how often the intervals hold the truth, on simulated markets",
    "speed": "the benchmark of pricing and calibration",
    "reading": "the benchmark of reading large simulated files",
}


def add_arguments(parser: ArgumentParser) -> None:
    studies = parser.add_subparsers(dest="study", required=True, metavar="STUDY")
    for name, about in (
        {name: entry[0] for name, entry in _ON_SNAPSHOTS.items()} | _OTHERS
    ).items():
        study = studies.add_parser(name, help=about, description=about)
        add = study.add_argument
        add(
            "--out",
            type=Path,
            default=Path(f"{name}.csv"),
            metavar="TABLE.csv",
            help=f"default: {name}.csv",
        )
        if name in _ON_SNAPSHOTS:
            add("--every", type=int, default=1, metavar="N", help="take every N-th snapshot")
            options.add_selection(study)
        elif name == "coverage":
            add("--markets", type=int, default=200, help="for each case (default: 200)")
            options.add_jobs(study)
        elif name == "speed":
            add(
                "files",
                nargs="*",
                type=Path,
                metavar="PATH",
                help="trades (default: one sample chain)",
            )
            add("--source", help="whom to credit for the data")
        else:
            add("--rows", type=int, default=5_000_000, help="in the large files (default: 5000000)")


def run(args: Namespace) -> None:
    require_replaceable(args.out)
    about = options.provenance(args)
    if args.study in _ON_SNAPSHOTS:
        _, work, by, over = _ON_SNAPSHOTS[args.study]
        table, about["left_out"] = tabulate(
            work, options.selection(args), "Snapshots", args.every, args.jobs
        )
        print(f"{'SIMULATED. ' * bool(table['simulated'].any())}Means over the snapshots:")
        shown = (
            table.groupby(by, sort=False)[list(table.columns.intersection(over))]
            .mean()
            .reset_index()
        )
    elif args.study == "coverage":
        require_between("--markets", args.markets, 1, 100_000)
        shown = table = reliability.coverage(args.markets, args.jobs)
    elif args.study == "speed":
        if not args.files:
            about["source"] = "the BTC chain of 2021-10-21 in stochvolmodels"
        shown = table = benchmark.measure(args.files or None)
    else:
        require_between("--rows", args.rows, 10_000, 10**9)
        shown = table = reading_benchmark.measure(args.rows)
    write_record(args.out, table, about)
    print(shown.to_string(index=False, float_format="{:.4g}".format, na_rep="-"))
