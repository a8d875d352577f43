"""Fit the gain predictor to the trials that record_trials.py noted, and say how it does on shots that were held out."""

import argparse
import json
from pathlib import Path

import numpy as np
import torch
from shots import KINDS
from torch.nn import functional as F

from admmimage.blind.choosing.gain_predictor import WORTHWHILE

SEED, NETWORKS, HIDDEN, STEPS, RATE, DECAY, JITTER = 0, 6, 20, 500, 0.02, 2e-3, 0.15
GAINS = -4, 9  # dB: beyond these, it no longer matters by how much
FOLDS = 4


def answers(weights: dict[str, torch.Tensor], x: torch.Tensor) -> torch.Tensor:
    """(networks, rows, 2): the gain, and the log of the odds that it is worthwhile."""
    hidden = torch.tanh(x @ weights["first"] + weights["first_bias"])
    return hidden @ weights["second"] + x @ weights["direct"] + weights["bias"]


def fitted(x: torch.Tensor, gains: torch.Tensor, shots: torch.Tensor) -> dict[str, torch.Tensor]:
    features = x.shape[1]
    shapes = {
        "first": (features, HIDDEN),
        "first_bias": (1, HIDDEN),
        "second": (HIDDEN, 2),
        "direct": (features, 2),
        "bias": (1, 2),
    }
    weights = {name: (0.1 * torch.randn(NETWORKS, *shape)).requires_grad_() for name, shape in shapes.items()}
    # What counts most is the order among a shot's good candidates.
    rivals = (
        (shots[:, None] == shots)
        & (gains[:, None] > gains)
        & (gains[:, None] > WORTHWHILE)
        & (gains > gains[:, None] - 3)
    )
    better, worse = rivals.nonzero().T
    optimiser = torch.optim.Adam(weights.values(), RATE)
    for step in range(STEPS):
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / STEPS)
        gain, odds = answers(weights, x + JITTER * torch.randn(len(x), features) * torch.rand(NETWORKS, 1, 1)).unbind(2)
        miss = gain - gains
        loss = F.smooth_l1_loss(miss, 0 * miss) + 3 * F.smooth_l1_loss(miss[:, better], miss[:, worse])
        loss += 3 * F.binary_cross_entropy_with_logits(odds, (gains > WORTHWHILE).float().expand_as(odds))
        optimiser.zero_grad()
        (loss + DECAY * sum(w.square().sum() for w in weights.values()) / NETWORKS).backward()
        optimiser.step()
    return {name: weight.detach() for name, weight in weights.items()}


def report(records: list[dict], predictions: np.ndarray) -> None:
    outcomes, ends = {kind: [] for kind in KINDS}, np.cumsum([len(record["rows"]) for record in records])
    wrong_gamma = []
    for record, prediction in zip(records, np.split(predictions, ends[:-1]), strict=True):
        gains, is_given = np.array([(row["gain"], row["family"] == "given") for row in record["rows"]]).T
        best = np.argmax(prediction[:, 0] - 99 * is_given)
        acts = prediction[best, 1] > 0
        outcomes[record["kind"]].append(
            (acts, acts * gains[best], max(0, *gains[is_given == 0]), acts and gains[best] < -0.5)
        )
        if is_given.any():
            wrong_gamma.append(gains[-2:].max() - gains[-2:][prediction[-2:, 0].argmax()])
    print(f"{'':16} shots  acts  gain  best possible  harms")
    for kind, rows in outcomes.items():
        if rows:
            print("{:16} {:5} {:5.0%} {:5.2f} {:14.2f} {:6.0%}".format(kind, len(rows), *np.mean(rows, axis=0)))
    print(f"With a given kernel, the choice of gamma loses {np.mean(wrong_gamma):.2f} dB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=Path)
    parser.add_argument("output", type=Path, help="the .npz file that the package loads")
    options = parser.parse_args()
    torch.manual_seed(SEED)
    records = [json.loads(line) for line in options.trials.read_text().splitlines()]
    rows = [(number, row) for number, record in enumerate(records) for row in record["rows"]]
    names = list(rows[0][1]["features"])
    features = np.array([[row["features"][name] for name in names] for _, row in rows])
    least, most = np.quantile(features, [0.005, 0.995], axis=0)
    scaling = {"least": least, "most": most, "mean": features.mean(0), "spread": features.std(0) + 1e-6}
    x = torch.tensor((features.clip(least, most) - scaling["mean"]) / scaling["spread"], dtype=torch.float32)
    gains, shots = torch.tensor([row["gain"] for _, row in rows]).clip(*GAINS), torch.tensor([n for n, _ in rows])

    predictions = torch.zeros(len(x), 2)
    for fold in range(min(FOLDS, len(records))):
        seen = shots % FOLDS != fold
        predictions[~seen] = answers(fitted(x[seen], gains[seen], shots[seen]), x[~seen]).mean(0)
    report(records, predictions.numpy())
    np.savez(options.output, names=names, **scaling, **{name: w.numpy() for name, w in fitted(x, gains, shots).items()})


if __name__ == "__main__":
    main()
