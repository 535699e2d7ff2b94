"""Fit every snapshot in some files into one table. A rerun resumes."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rbergomi_core.cli import options
from rbergomi_core.errors import InputError
from rbergomi_core.study.records import require_replaceable
from rbergomi_core.study.series import run_series


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        default=Path("series.csv"),
        metavar="TABLE.csv",
        help="default: series.csv",
    )
    add("--plot", type=Path, metavar="OUT.png", help="draw the parameters over time")
    add("--scheduler", metavar="ADDRESS", help="a Dask cluster whose workers see the same files")
    options.add_selection(parser)
    options.add_fitting(parser)


def run(args: Namespace) -> None:
    settings = options.fitting_options(args)
    options.require_plot(args.plot)
    require_replaceable(args.out)
    about = options.provenance(args, **settings)
    table = run_series(
        options.selection(args), args.out, settings, about, args.jobs, args.scheduler
    )
    fits, failures = table[table["status"] == "ok"], table[table["status"] != "ok"]
    if not len(fits):
        raise InputError(f"Every snapshot failed. The first: {failures['reason'].iloc[0]}")
    if args.plot:
        from rbergomi_core import plots

        plots.save_figure(plots.plot_series(table), args.plot)
    label = "SIMULATED " * bool(fits["simulated"].any())
    print(
        f"{len(fits)} {label}snapshots fitted and {len(failures)} failed; see {args.out}. Medians:"
    )
    medians = fits.groupby("currency")[["H", "eta", "rho", "rmse_pp", "seconds"]].median()
    print(medians.to_string(float_format="{:.3f}".format))
    for _, failure in failures[["currency", "time", "reason"]].iterrows():
        print("Failed:", *failure.dropna())
