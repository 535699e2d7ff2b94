"""Count what each filter leaves out."""

from collections import Counter

import numpy as np
import pandas as pd

from rbergomi_core.arrays import ArrayLike


class Tally(Counter[str]):
    """Rows left out, by reason, in the order that the reasons first applied."""

    def add(self, reason: str, rows: int) -> None:
        if rows:
            self[reason] += int(rows)

    def drop(self, table: pd.DataFrame, unwanted: ArrayLike, reason: str) -> pd.DataFrame:
        """`table` without its unwanted rows, which are counted under `reason`."""
        mask = np.asarray(unwanted, dtype=bool)
        self.add(reason, int(mask.sum()))
        return table[~mask] if mask.any() else table

    def summary(self) -> str:
        return "; ".join(f"{rows:,} {reason}" for reason, rows in self.items()) or "none"
