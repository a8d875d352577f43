"""The manual's quality figures, from a folder of public data: python benchmarks/quality.py DATA [TABLE ...]

docs/performance.md says what DATA holds. A table whose data are not there is passed over.
"""

import argparse
from pathlib import Path

from figures import clips, files, laboratory, models, real

TABLES = {
    "deblurring": ("sharp", laboratory.deblurring),
    "peers": ("sharp", laboratory.beside_scikit_image),
    "volume": ("microscopy", laboratory.volume),
    "levin": ("levin", real.levin),
    "kohler": ("kohler", real.kohler),
    "handheld": ("kodak", real.handheld),
    "white": ("standard", real.white_noise),
    "grain": ("noisy", real.camera_noise),
    "jpeg": ("kodak", real.compression),
    "frames": ("video", clips.folders_of_frames),
    "scenes": ("scenes", clips.encoded),
    "models": ("libsvm", models.learning),
    "sdp": ("sdplib", models.semidefinite),
    "files": ("formats", files.copies),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("tables", nargs="*", help=", ".join(TABLES))
    options = parser.parse_args()
    if unknown := sorted(set(options.tables) - set(TABLES)):
        parser.error(f"there is no table {unknown[0]}")
    for name in options.tables or TABLES:
        folder, rows = options.data / TABLES[name][0], TABLES[name][1]
        print(f"{name}:" if folder.is_dir() else f"{name}: passed over, as there is no {folder}")
        for label, figure in rows(folder) if folder.is_dir() else ():
            print(f"  {label:70} {figure:8.2f}", flush=True)
