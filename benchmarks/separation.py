"""Matrix separation beside SPORCO, and background extraction beside OpenCV: python benchmarks/separation.py [CLIP]"""

import itertools
import sys
import time
from pathlib import Path

import cv2
import numpy as np
from sporco.admm.rpca import RobustPCA

import admmimage as ai
from admmimage.io.video import open_clip

RESIDUAL = 1e-3


def timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def separation(frames):
    M = np.ascontiguousarray(frames.reshape(len(frames), -1).T / 255, np.float32)
    weight = 1 / np.sqrt(max(M.shape))

    def report(name, L, iterations, seconds):
        objective = np.linalg.svd(L, compute_uv=False).sum(dtype=float) + weight * abs(M - L).sum(dtype=float)
        print(f"{name:10} {iterations:4} iterations {seconds:7.2f} s   objective {objective:.2f}")

    # Both stop on ‖M − L − S‖/‖M‖ alone, and each adapts its own penalty.
    ai.models.separate(M[:200], max_iter=2)
    ours, seconds = timed(lambda: ai.models.separate(M, callback=lambda state: state.primal <= RESIDUAL))
    report("admmimage", ours.low_rank, ours.iterations, seconds)
    options = {"RelStopTol": 0, "Callback": lambda s: np.linalg.norm(M - s.X - s.Y) <= RESIDUAL * np.linalg.norm(M)}
    peer = RobustPCA(M, weight, RobustPCA.Options(options | {"MaxMainIter": 500}))
    (L, _), peer_seconds = timed(peer.solve)
    report("SPORCO", L, peer.k, peer_seconds)
    print(f"{M.shape[0]} × {M.shape[1]} matrix: {peer_seconds / seconds:.1f} times faster than SPORCO")


def extraction(frames):
    ai.extract_background(frames[:20])
    subtractor = cv2.createBackgroundSubtractorMOG2()
    ours = timed(lambda: ai.extract_background(frames))[1]
    theirs = timed(lambda: [subtractor.apply(frame) for frame in frames])[1]
    print(f"frames a second: admmimage {len(frames) / ours:.0f}, OpenCV MOG2 {len(frames) / theirs:.0f}")


if __name__ == "__main__":
    path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "sample_images/clip.mp4"
    clip = np.array(list(itertools.islice(open_clip(path), 300)))
    extraction(clip)
    separation(clip.mean(axis=3) if clip.ndim == 4 else clip)
