"""An order statistic by counting, which unlike a partition has no branch to mispredict and uses
vector instructions. Magnitudes are compared by their bits, which are in the same order."""

from verhulst.common.arrays import Floats
from verhulst.engine.jit.compiler import helper
from verhulst.engine.vector_math import bits_of, float_of

_LARGEST = 2**63 - 1  # as bits, above infinity and NaN
_GUESSES = 8  # after so many the bracket is halved instead, which ends within 63 more


@helper
def magnitude_of_rank(values: Floats, rank: int, near: float) -> float:
    """The magnitude that has `rank` smaller ones before it. `near` is a guess at it."""
    low, high, guess, turn = 0, _LARGEST, abs(near), 0  # it is among these, and they are inclusive
    while low < high:
        pivot = bits_of(guess) if turn < _GUESSES else low + (high - low) // 2
        pivot = min(max(pivot, low), high - 1)
        count, nearest, furthest = 0, _LARGEST, 0
        for i in range(values.size):
            past = bits_of(abs(values[i])) - pivot - 1
            count += past < 0
            # Going round from the pivot, its upper neighbour comes first and its lower one last.
            nearest, furthest = min(nearest, past & _LARGEST), max(furthest, past & _LARGEST)
        below, above = furthest - _LARGEST + pivot, nearest + pivot + 1
        if rank <= count <= rank + 1:
            return float_of(above if count == rank else below)
        low, high = (low, below) if count > rank else (above, high)
        # Up to their median, magnitudes of noise are about evenly spread.
        guess, turn = float_of(pivot) * (rank + 1) / (count + 0.5), turn + 1
    return float_of(low)
