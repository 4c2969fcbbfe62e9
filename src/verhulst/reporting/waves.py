"""Each wave of a sum in a sentence: its size, timing and pace."""

import math

from verhulst.common.text import joined
from verhulst.fitting.result import Fit, estimate_of
from verhulst.models.base import Unit
from verhulst.models.curves.logistic import MODEL as LOGISTIC
from verhulst.reporting.voice import Voice, value_text
from verhulst.uncertainty.ranges import shown_ranges


def wave_sentences(fit: Fit, voice: Voice, level: float) -> str:
    estimate = estimate_of(fit)
    count, told = estimate.model.waves, []
    if estimate.options.waves == "auto":
        told.append(f"The data show {count} distinct wave{'s' * (count > 1)}.")
    ranges, numbers = shown_ranges(estimate, level), [str(i + 1) for i in range(count)]
    vague = [i for i in numbers if any(ranges.is_undetermined(name + i) for name in LOGISTIC.names)]
    told += [_sentence(fit, i, voice) for i in numbers if i not in vague]
    if vague:
        which = f"wave{'s' * (len(vague) > 1)} {joined(vague)}"
        told.append(f"The data do not determine {which} in full.")
    return " ".join(told)


def _sentence(fit: Fit, i: str, voice: Voice) -> str:
    estimate = estimate_of(fit)
    data, size, rate, middle = estimate.data, f"K{i}", f"r{i}", f"t_inflection{i}"
    verb = "takes away" if estimate.values[rate] < 0 else "adds"
    when = f"{'at t =' if data.clock.epoch is None else 'on'} {value_text(fit, middle)}"
    told = f"Wave {i} {verb} {voice.amount(value_text(fit, size))} and is fastest {when}"
    if max(fit.stderr[f"max_rate{i}"], fit.stderr[f"duration{i}"]) < math.inf:
        pace = voice.amount(value_text(fit, f"max_rate{i}"), Unit.VALUE_RATE)
        duration = voice.amount(value_text(fit, f"duration{i}"), Unit.DURATION)
        told += f", changing by {pace}; it takes {duration} to go from 10% to 90%"
    inferred = not data.t[0] <= estimate.values[middle] <= data.t[-1]
    return f"{told}." + " Its peak is outside the data: the model infers it." * inferred
