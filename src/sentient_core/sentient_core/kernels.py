"""Numba's decorators, set to compile quickly, since a first run waits for them.

Neither kind of function may make an array: that leaves out reference counting, which is most of
the code. Write loops, too: one assignment of an array to a slice takes seconds to compile.
"""

from numba import njit

kernel = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
"""For a function that Python calls."""
subkernel = njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True, _nrt=False)
"""For one that only kernels call."""
