"""Price and calibrate Bitcoin inverse options with the rough Bergomi model.

The names exported here and in `rbergomi_core.plots` are the stable interface.
"""

from rbergomi_core.calibration.calibrate import calibrate
from rbergomi_core.calibration.fit import Fit
from rbergomi_core.calibration.refits import bootstrap, profile_H
from rbergomi_core.errors import InputError
from rbergomi_core.market.snapshot import Snapshot, load
from rbergomi_core.market.surface import Surface, SurfaceRules, build_surface
from rbergomi_core.model.black import black_price, implied_vol
from rbergomi_core.model.parameters import ForwardVariance, Jumps, RoughBergomi
from rbergomi_core.pricing.table import price
from rbergomi_core.study.hurst import mfdfa_hurst, structure_function_hurst
from rbergomi_core.study.simulated import simulated_tape
from rbergomi_core.version import VERSION

__version__ = VERSION
__all__ = [
    "Fit",
    "ForwardVariance",
    "InputError",
    "Jumps",
    "RoughBergomi",
    "Snapshot",
    "Surface",
    "SurfaceRules",
    "black_price",
    "bootstrap",
    "build_surface",
    "calibrate",
    "implied_vol",
    "load",
    "mfdfa_hurst",
    "price",
    "profile_H",
    "simulated_tape",
    "structure_function_hurst",
]
