"""The training loop that the networks share: seeded, on one core, and resumed after a kill."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from muon import Muon
from numpy.random import Generator
from torch import Tensor, nn

SEED = 0
MUON_RATE, ADAM_RATE, WEIGHT_DECAY = 0.008, 0.003, 0.01
WARM_UP_STEPS, SAVE_EVERY = 100, 250
AVERAGED_STEPS = 150  # the weights that ship are a running mean, which is free of the last steps' jitter
ERROR_FLOOR = 1e-4  # 40 dB: keeps crops that are flat or all but clean from ruling the logarithm
# These meet the inputs or the outputs, and take Adam's steps.
END_LAYERS = {"head", "hint", "guide", "tones", "shades", "tail", "merit", "threshold", "uncertainty"}


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("photos", type=Path, help="a folder of lossless photos and of cameras' own JPEGs")
    parser.add_argument("checkpoint", type=Path, help="written as training goes, and resumed from if it exists")
    parser.add_argument("--steps", type=int, required=True, help="the rate falls to nothing at this step")
    parser.add_argument("--rate", type=float, default=1, help="scales the learning rates; lower it for trained weights")
    parser.add_argument("--seed", type=int, default=SEED, help="of the examples; give each stage its own")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    return parser


def squared_errors(a: Tensor, b: Tensor) -> Tensor:
    return (a - b).square().mean((1, 2, 3)) + ERROR_FLOOR


def train(
    network: nn.Module,
    lose: Callable[[int, Generator], tuple[Tensor, Tensor]],
    checkpoint: Path,
    steps: int,
    rate_scale: float,
    seed: int,
) -> None:
    """`lose(step, random)` gives the loss of one batch, and some figures to print the means of."""
    network.to(memory_format=torch.channels_last)
    ends, inner = [], []
    for name, weight in network.named_parameters():
        (ends if weight.ndim == 1 or END_LAYERS & set(name.split(".")) else inner).append(weight)
    optimisers = Muon(inner, MUON_RATE, WEIGHT_DECAY), torch.optim.Adam(ends, ADAM_RATE, betas=(0.9, 0.99))
    parts, done, seconds = (network, *optimisers), 0, 0.0
    average = {name: weight.clone() for name, weight in network.state_dict().items()}
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        done, seconds, average = saved["step"], saved["seconds"], saved["average"]
        for part, state in zip(parts, saved["parts"], strict=True):
            part.load_state_dict(state)

    started, log = time.process_time() - seconds, []
    for step in range(done + 1, steps + 1):
        loss, figures = lose(step, np.random.default_rng([seed, step]))
        network.zero_grad()
        loss.backward()
        if torch.nn.utils.clip_grad_norm_(network.parameters(), 10).isfinite():
            for optimiser, rate in zip(optimisers, (MUON_RATE, ADAM_RATE), strict=True):
                optimiser.param_groups[0]["lr"] = rate_scale * rate * min(step / WARM_UP_STEPS, 1 - step / (steps + 1))
                optimiser.step()
        for name, weight in network.state_dict().items():
            if weight.is_floating_point():
                average[name].lerp_(weight, 1 / AVERAGED_STEPS)
        log.append(figures.detach())
        if step % SAVE_EVERY == 0 or step == steps:
            seconds, partial = time.process_time() - started, checkpoint.with_suffix(".partial")
            states = [part.state_dict() for part in parts]
            torch.save({"step": step, "seconds": seconds, "parts": states, "average": average}, partial)
            partial.replace(checkpoint)
            print(f"step {step}, {seconds:.0f} s: {torch.stack(log).mean(0).numpy().round(2)}", flush=True)
            log.clear()
