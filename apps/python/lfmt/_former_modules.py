"""Pickles name the module of each class. These are the modules in which earlier releases had them."""

import sys

from . import _records

for _name in ("figure", "model", "options", "profiles", "result", "results", "simulations", "tables"):
    sys.modules[f"{__package__}._{_name}"] = _records
