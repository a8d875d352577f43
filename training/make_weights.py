"""Train every network that the package ships, in turn, and put its weights there. Run it again to resume."""

import argparse
import hashlib
import subprocess
import sys
from pathlib import Path

from photos import CAMERA, LOSSLESS, photos_in

HERE = Path(__file__).parent
SHIPPED = HERE.parent / "admmimage/learned/weights"
STEPS = {
    "prior": 25500,
    "quick_white": 3000,
    "quick_camera": 3000,
    "quick_deblurred": 3000,
    "critic": 8750,
    "quick_critic": 2500,
    "gain_predictor": 1500,  # shots
    "blender": 6000,
    "dust": 87000,
}
OPTIONS = {"prior": ["--plain-steps", "900"], "blender": ["--rate", "0.7"], "dust": ["--rate", "1.5"]}


def recipe(name: str, photos: Path, checkpoints: Path, weights: Path, steps: int) -> list[list]:
    """Its scripts, with their arguments."""
    if name == "gain_predictor":
        trials = checkpoints / "trials.jsonl"
        return [
            ["record_trials.py", photos, trials, "--shots", str(steps)],
            ["fit_gain_predictor.py", trials, weights / "gain_predictor.npz"],
        ]
    checkpoint = checkpoints / f"{name}.pt"
    script, options = f"train_{name}.py", OPTIONS.get(name, [])
    if (kind := name.removeprefix("quick_")) != name:
        teacher = [SHIPPED / "critic.onnx"] if kind == "critic" else [SHIPPED / "prior.onnx", "--kind", kind]
        script, options = "train_quick.py", ["--rate", "0.06", "--teacher", *teacher]
    training = [script, photos, checkpoint, "--steps", str(steps), *options]
    return [training, ["export.py", checkpoint, weights / f"{name}.onnx"]]


def unlisted(folder: Path) -> set[str]:
    """The names of the photos that differ between the folder and the manifest of the shipped weights."""
    listed = {tuple(line.split()) for line in (HERE / "photos.sha256").read_text().splitlines()}
    files = photos_in(folder, LOSSLESS) + photos_in(folder, CAMERA)
    return {name for _, name in listed ^ {(hashlib.sha256(f.read_bytes()).hexdigest(), f.name) for f in files}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder of lossless photos and of cameras' own JPEGs")
    parser.add_argument("checkpoints", type=Path, help="a folder for the state of the training")
    parser.add_argument("--only", nargs="+", choices=list(STEPS), default=list(STEPS))
    parser.add_argument("--steps", type=int, help="for a quick trial, in the place of each recipe's own")
    parser.add_argument("--weights", type=Path, default=SHIPPED)
    options = parser.parse_args()
    if options.photos == Path() or not options.photos.is_dir():
        parser.error("name a folder of photos, as in: make weights PHOTOS=FOLDER")
    if others := unlisted(options.photos):
        print(f"{len(others)} photos differ from those in photos.sha256, so the weights will differ too", flush=True)
    options.checkpoints.mkdir(parents=True, exist_ok=True)
    for name in (name for name in STEPS if name in options.only):  # each learns from the answers of those before it
        print(f"Training the {name}", flush=True)
        steps = options.steps or STEPS[name]
        for script, *arguments in recipe(name, options.photos, options.checkpoints, options.weights, steps):
            subprocess.run([sys.executable, HERE / script, *arguments], check=True)


if __name__ == "__main__":
    main()
