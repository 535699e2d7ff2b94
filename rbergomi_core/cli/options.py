"""Flags that several commands share, and the values they stand for."""

import shlex
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from rbergomi_core.errors import InputError, require_between
from rbergomi_core.market.cells import moment
from rbergomi_core.market.snapshot import MAX_WINDOW_HOURS
from rbergomi_core.market.surface import SurfaceRules
from rbergomi_core.pricing.budget import require_budget
from rbergomi_core.pricing.pipelines import METHODS
from rbergomi_core.study.snapshots import Selection

_RULE_HELP = {
    "min_days": "shortest expiry",
    "max_days": "longest expiry",
    "min_moneyness": "lowest strike over forward",
    "max_moneyness": "highest strike over forward",
    "min_volume": "least volume of an option, in coin",
    "keep_itm": "keep in-the-money options too",
    "drop_blocks": "leave out block trades and the legs of combos",
    "min_points": "fewest quotes in a valid surface",
    "min_expiries": "fewest expiries in a valid surface",
    "min_trades": "fewest trades in a valid surface",
}


def add_method(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("method")
    group.add_argument("--method", choices=METHODS, default="fast", help="default: fast")
    group.add_argument("--steps", type=int, help="default: fast chooses, the others take 100")
    group.add_argument("--paths", type=int, help="default: fast chooses, the others take 10000")
    add_seed(group)


def add_seed(parser: Any) -> None:
    parser.add_argument("--seed", type=int, default=0, help="of the random draws (default: 0)")


def method_options(args: Namespace) -> dict[str, Any]:
    require_budget(args.steps, args.paths, args.seed)
    return {name: getattr(args, name) for name in ("method", "steps", "paths", "seed")}


def add_fitting(parser: ArgumentParser) -> None:
    add_method(parser)
    group = parser.add_argument_group("fit")
    group.add_argument("--jumps", action="store_true", help="add log-normal jumps")
    group.add_argument("--robust", action="store_true", help="discount stray prints")
    group.add_argument(
        "--bound",
        nargs=3,
        action="append",
        default=[],
        metavar=("NAME", "LOW", "HIGH"),
        help="a parameter's range, as in: H 0.05 0.5; equal ends hold it",
    )


def fitting_options(args: Namespace) -> dict[str, Any]:
    try:
        bounds = {name: (float(low), float(high)) for name, low, high in args.bound}
    except ValueError as error:
        raise InputError(
            "--bound takes a name and two numbers, as in --bound H 0.05 0.5."
        ) from error
    return {**method_options(args), "jumps": args.jumps, "robust": args.robust, "bounds": bounds}


def add_surface(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("surface")
    group.add_argument(
        "--window-hours", type=float, help="the window's half-width (default: 4, or 12 for chains)"
    )
    group.add_argument(
        "--column", action="append", default=[], metavar="FIELD=NAME", help="as in: iv=Vola"
    )
    for rule in fields(SurfaceRules):
        flag, about = f"--{rule.name.replace('_', '-')}", _RULE_HELP[rule.name]
        if rule.type is bool:
            group.add_argument(flag, action="store_true", help=about)
        else:
            about += f" (default: {rule.default:g})"
            group.add_argument(flag, type=rule.type, default=rule.default, metavar="X", help=about)


def surface_rules(args: Namespace) -> SurfaceRules:
    return SurfaceRules(**{rule.name: getattr(args, rule.name) for rule in fields(SurfaceRules)})


def column_mapping(args: Namespace) -> dict[str, str]:
    if not all("=" in pair for pair in args.column):
        raise InputError("--column takes FIELD=NAME, as in --column iv=Vola.")
    return dict(pair.split("=", 1) for pair in args.column)


def add_dates(parser: ArgumentParser) -> None:
    parser.add_argument("--from", dest="first", metavar="DATE", help="the first day")
    parser.add_argument("--to", dest="last", metavar="DATE", help="the last day, included")
    parser.add_argument(
        "--hour", type=float, default=12.0, help="the UTC hour of each day's window (default: 12)"
    )


def date_range(args: Namespace) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    """From the start of the first day to the end of the last."""
    require_between("--hour", args.hour, 0, 23.9999)
    first = moment(args.first, "--from").normalize() if args.first else None
    last = (
        moment(args.last, "--to").normalize() + pd.Timedelta(seconds=86399) if args.last else None
    )
    if first and last and first > last:
        raise InputError("--from is later than --to. Swap them.")
    return first, last


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, help="processes to use (default: one per core)")


def add_selection(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="PATH", help="files or folders")
    parser.add_argument(
        "--currency", nargs="+", type=str.upper, default=["BTC"], help="coins (default: BTC)"
    )
    parser.add_argument("--source", help="whom to credit for the data, in the table's record")
    add_dates(parser)
    add_jobs(parser)
    add_surface(parser)


def selection(args: Namespace) -> Selection:
    if args.window_hours is not None:
        require_between("--window-hours", args.window_hours, 1e-4, MAX_WINDOW_HOURS)
    first, last = date_range(args)
    reading = args.hour, args.window_hours, column_mapping(args), surface_rules(args)
    return Selection(args.files, tuple(dict.fromkeys(args.currency)), first, last, *reading)


def provenance(args: Namespace, **settings: Any) -> dict[str, Any]:
    """What a record says of its making. Input paths are cut down to their last name."""
    inputs = {path: path.resolve().name for path in getattr(args, "files", [])}
    command = shlex.join(["rbergomi", *(inputs.get(Path(word), word) for word in args.words)])
    if hasattr(args, "min_days"):
        settings |= {"window_hours": args.window_hours, **asdict(surface_rules(args))}
    source = getattr(args, "source", None) or ", ".join(inputs.values()) or "simulation"
    return {"command": command, "source": source, "settings": settings}


def require_plot(path: Path | None) -> None:
    """Check the name before any slow work. Matplotlib is imported only when a plot is wanted."""
    if path is not None:
        import matplotlib

        matplotlib.use("agg")
        from rbergomi_core.plots.style import image_format

        image_format(path)
