"""Deribit's instrument names, such as BTC-9JUN20-9875-P."""

import numpy as np
import pandas as pd

# Spelled out because %b follows the locale.
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
EXPIRY_HOUR = pd.Timedelta(hours=8)
OPTION_NAME = (
    r"(?P<coin>[A-Z0-9]+)(?:_(?P<settlement>[A-Z]+))?-(?P<date>\d{1,2}[A-Z]{3}\d{2})"
    r"-(?P<strike>\d+(?:[D.]\d+)?)-(?P<right>[CP])"
)
_DATE = r"^(?P<day>\d{1,2})[- ]?(?P<month>[A-Z]{3})[- ]?(?P<year>\d{2}|\d{4})$"


def parse_names(names: pd.Series) -> pd.DataFrame:
    """Coin, settlement currency, expiry, strike and right; missing where a name is no option's."""
    codes, unique = pd.factorize(names.fillna(""))
    parts = pd.Series(unique, dtype="string").str.extract(f"^{OPTION_NAME}$")
    parts["expiry"] = parse_dates(parts.pop("date")) + EXPIRY_HOUR
    parts["strike"] = pd.to_numeric(parts["strike"].str.replace("D", ".")).astype(float)
    return parts.iloc[codes].set_axis(names.index)


def parse_dates(text: pd.Series) -> pd.Series:
    """Midnight UTC of upper-case dates such as 9JUN20 or 09-JUN-2020; NaT for anything else."""
    parts = text.str.extract(_DATE)
    month = parts["month"].map({name: f"{i:02}" for i, name in enumerate(MONTHS, 1)})
    year = parts["year"].where(parts["year"].str.len() == 4, "20" + parts["year"])
    iso = year + "-" + month.astype("string") + "-" + parts["day"].str.zfill(2)
    return pd.to_datetime(iso, format="%Y-%m-%d", utc=True, errors="coerce")


def option_name(coin: str, expiry: pd.Timestamp | str, strike: float, is_call: bool) -> str:
    """The name that Deribit would give. `expiry` may be a label, for options without a date."""
    if not isinstance(expiry, str):
        expiry = f"{expiry.day}{MONTHS[expiry.month - 1]}{expiry.year % 100:02}"
    digits = np.format_float_positional(strike, precision=6, trim="-").replace(".", "d")
    return f"{coin}-{expiry}-{digits}-{'C' if is_call else 'P'}"
