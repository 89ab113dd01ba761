"""Each simulator's Python runs this as it starts, because cocotb puts this folder on its path.

Searching the libraries' objects for garbage, as they load and again at exit, would take a quarter of a short bench.
"""

import atexit
import gc

gc.set_threshold(300_000)
atexit.register(gc.freeze)
