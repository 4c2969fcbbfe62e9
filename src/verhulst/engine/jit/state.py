"""What is known of this process. The command sets it before any numeric library is loaded."""


class State:
    one_job = False  # it ends with its job, so stored code too is loaded only if that pays
    started = False  # Numba is loaded
    expected = 0.0  # seconds of work that is known to follow the call in hand
    counted = 0.0  # seconds of kernels run in Python
    allowed = float("inf")  # the count at which the call in hand is given up, and compiled
