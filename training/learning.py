"""Fitting the network to simulated cases, by quantile regression."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from training.cases import Cases
from verhulst.common.arrays import Floats
from verhulst.forecasting import network

WIDTH, INNER = 160, 256
BATCH = 512
_LEARNING_RATE, _WEIGHT_DECAY = 2e-3, 0.05
_REPORTS = 10
# How much each answer counts. Near readings have small losses, and the limit is one answer of many.
_OF_READINGS, _OF_AMOUNTS, _OF_LIMIT = (0.4, 2, 2, 2, 1.7, 1.5, 1.3, 1, 0.6, 0.3, 0.2), 0.5, 6
Weights = Mapping[str, Any]


def initial_weights(rng: np.random.Generator, features: int) -> dict[str, Floats]:
    shapes = {"input": (features, WIDTH, 1.0)}
    for block in range(network.BLOCKS):
        shapes |= {f"wide{block}": (WIDTH, INNER, 1.0), f"narrow{block}": (INNER, WIDTH, 0.5)}
    shapes["output"] = (WIDTH, network.ANSWERS * len(network.PROBABILITIES), 0.1)
    weights = {}
    for name, (inputs, outputs, gain) in shapes.items():
        drawn = rng.normal(0, gain / np.sqrt(inputs), (inputs, outputs))
        weights |= {f"{name}_weight": drawn, f"{name}_bias": np.zeros(outputs)}
    return {name: each.astype(np.float32) for name, each in weights.items()}


def pinball_loss(weights: Weights, features: Any, answers: Any, limit_weight: Any) -> Any:
    """Least when each output is the true quantile. The tails are weighted up, as their losses are
    small."""
    p = np.array(network.PROBABILITIES)
    errors = jnp.nan_to_num(answers)[..., None] - network.forward(weights, features, jnp)
    losses = jnp.maximum(p * errors, (p - 1) * errors) @ (p * (1 - p)) ** -0.5
    importance = np.full(network.ANSWERS, _OF_AMOUNTS)
    importance[network.READINGS], importance[network.LIMIT] = _OF_READINGS, _OF_LIMIT
    losses = losses.at[:, network.LIMIT].multiply(limit_weight)
    return jnp.mean(losses * jnp.isfinite(answers) * importance)


def learn(cases: Cases, steps: int, seed: int, report: Callable[[str], None]) -> dict[str, Floats]:
    rng = np.random.default_rng(seed)
    weights: Any = initial_weights(rng, cases.features.shape[1])
    rate = optax.warmup_cosine_decay_schedule(0, _LEARNING_RATE, steps // 50, steps)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(rate, b2=0.99, weight_decay=_WEIGHT_DECAY)
    )

    @jax.jit
    def step(weights: Weights, state: Any, *batch: Any) -> Any:
        loss, gradient = jax.value_and_grad(pinball_loss)(weights, *batch)
        updates, state = optimiser.update(gradient, state, weights)
        return optax.apply_updates(weights, updates), state, loss

    state, losses = optimiser.init(weights), []
    for done in range(1, steps + 1):
        rows = rng.integers(len(cases.features), size=BATCH)
        weights, state, loss = step(weights, state, *(each[rows] for each in cases))
        losses.append(float(loss))
        if done % (steps // _REPORTS) == 0:
            report(f"step {done:,} of {steps:,}: loss {np.mean(losses):.4f}")
            losses.clear()
    return {name: np.asarray(each) for name, each in weights.items()}
