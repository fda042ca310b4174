"""Writes ten copies of iseg, each with other colours, so that no two images share their features.

    alter.py ISEG OUT
"""
import shutil
import sys
from pathlib import Path

from PIL import Image

COPIES = 10


def main() -> None:
    source, out = Path(sys.argv[1]), Path(sys.argv[2])
    for folder in "images", "images-gt", "images-labels":
        (out / folder).mkdir(parents=True)
    for file in sorted((source / "images").iterdir()):
        photo = Image.open(file).convert("RGB")
        for copy in range(COPIES):
            gammas = 0.75 + 0.05 * copy, 1.0, 1.2 - 0.04 * copy
            table = [round(255 * (level / 255) ** gamma) for gamma in gammas for level in range(256)]
            photo.point(table).save(out / "images" / f"{copy}-{file.stem}.jpg", quality=92)
    for folder in "images-gt", "images-labels":
        for file in (source / folder).iterdir():
            for copy in range(COPIES):
                shutil.copyfile(file, out / folder / f"{copy}-{file.name}")


if __name__ == "__main__":
    main()
