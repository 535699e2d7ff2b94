"""Make an executed notebook for each snapshot of the study, or for your own dates."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from rbergomi_core.cli import options
from rbergomi_core.errors import InputError
from rbergomi_core.study.catalogue import data_folder, files_by_date
from rbergomi_core.study.pages import failures, plan, run_pages


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="PATH", help="your own data (default: the book's)")
    add("--event", help="one event of the study, such as ftx")
    add("--all", action="store_true", help="the whole study; the default without PATH")
    add(
        "--dates", nargs="+", default=[], metavar="TIME", help="default, with PATH: every day in it"
    )
    add("--currency", type=str.upper, default="BTC", help="the coin (default: BTC)")
    add("--window-hours", type=float, help="default: 4, or the day for one print per option")
    add("--out", type=Path, default=Path("pages"), metavar="DIR", help="default: pages")
    options.add_jobs(parser)
    options.add_method(parser)


def run(args: Namespace) -> None:
    settings = options.method_options(args) | {
        "currency": args.currency,
        "window_hours": args.window_hours,
    }
    dates = args.dates
    if args.files and not (dates or args.event or args.all):
        dates = list(files_by_date(args.files, args.currency))
    pages = plan(args.files or data_folder(), args.event, dates, **settings)
    # Only the study falls back on simulation. Someone who names their own data means it.
    outcomes = {}
    if args.files and not (args.event or args.all):
        outcomes = {
            p.name: "The files hold nothing on that day."
            for p in pages
            if not p.parameters["files"]
        }
    outcomes |= run_pages(
        [page for page in pages if page.name not in outcomes], args.out, args.jobs
    )
    failed = failures(outcomes)
    for page in pages:
        label = "" if page.parameters["files"] else " (SIMULATED)"
        report = (
            f"FAILED: {failed[page.name]}" if page.name in failed else outcomes[page.name] + label
        )
        print(f"{args.out / page.name}.ipynb: {report}")
    if failed:
        raise InputError(f"{len(failed)} of {len(pages)} pages failed, as listed above.")
