"""Python runs this first in each process of the tests. Its usual search for garbage would take a tenth of the time."""

import gc

gc.set_threshold(100_000)
