"""Find the files behind a user's paths, and stream their rows with parsed times."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rbergomi_core.errors import InputError
from rbergomi_core.files import PathLike
from rbergomi_core.market import cells
from rbergomi_core.market.columns import names_an_option
from rbergomi_core.market.layouts import kind_of
from rbergomi_core.market.tables import TableReader

Paths: TypeAlias = PathLike | Iterable[PathLike]

MAX_FILES = 200_000
METADATA_KEY = b"rbergomi"
DOWNLOAD_FORMAT = "rbergomi-download/1"
_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".json",
    ".jsonl",
    ".ndjson",
    ".parquet",
    ".pq",
    ".xlsx",
    ".gz",
)


def list_files(paths: Paths) -> tuple[list[Path], list[Path]]:
    """The files to read, and those that were passed over in folders for their suffix."""
    wanted: list[Path] = []
    ignored: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not path.exists():
            raise InputError(f"There is no file or folder {path}. Check the path.")
        if not path.is_dir():
            wanted.append(path)
            continue
        for file in path.rglob("*"):
            hidden = any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            if not hidden and file.is_file():
                is_table = file.suffix.lower() in _SUFFIXES and file.stem.upper() != "README"
                (wanted if is_table else ignored).append(file)
            if len(wanted) + len(ignored) > MAX_FILES:
                raise InputError(f"{path} holds over {MAX_FILES:,} files. Name a smaller folder.")
    if not wanted:
        raise InputError("No data file was found. Name CSV, JSON, Parquet or xlsx files.")
    return sorted({file.resolve(): file for file in wanted}.values()), ignored


@contextmanager
def blaming(source: Path | pd.DataFrame) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{source if isinstance(source, Path) else 'The table'}: {error}"
        ) from error


def chunks(source: Path | pd.DataFrame, reader: TableReader) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each chunk's kind and raw rows. Only the time is parsed, so that a window is cheap to cut."""
    if isinstance(source, pd.DataFrame):
        flat = source.reset_index(drop=not any(source.index.names))
        frames, stem = iter([reader.from_frame(flat)]), ""
    else:
        stored_settings(source)
        frames, stem = reader.read(source), source.name.partition(".")[0]
    for raw in frames:
        if not len(raw):
            continue
        if "instrument" not in raw and names_an_option(stem):
            raw["instrument"] = stem
        kind = kind_of(raw)
        if "time" in raw:
            time = cells.times(raw["time"])
            if len(raw) > 2 and time.isna().all():
                raise InputError(
                    f"The time column holds {str(raw['time'].iloc[0])[:40]!r}. Write times as "
                    "2025-01-20T12:00Z or as epoch counts, or use --column time=NAME."
                )
            raw = reader.tally.drop(raw.assign(time=time), time.isna(), "without a readable time")
        yield kind, raw


def stored_settings(path: Path) -> dict[str, Any]:
    """What `rbergomi fetch` noted in a file; nothing for any other file."""
    try:
        settings = json.loads((pq.read_schema(path).metadata or {}).get(METADATA_KEY, "{}"))
    except (OSError, ValueError, pa.ArrowException):
        return {}
    if settings and settings.get("format") != DOWNLOAD_FORMAT:
        raise InputError(f"Its format, {settings.get('format')!r}, is newer. Upgrade rbergomi.")
    return settings
