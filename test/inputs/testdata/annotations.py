"""Saves one drawn data set as PNG masks, as labelme's files and as COCO's.

Usage: annotations.py OUT
"""
import base64
import io
import itertools
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

WIDTH, HEIGHT = 96, 64


def runs(mask: Any) -> list[int]:
    flat = mask.flatten(order="F")
    return [0] * int(flat[0]) + [len(list(run)) for _, run in itertools.groupby(flat)]


def packed(counts: list[int]) -> str:
    text = ""
    for i, count in enumerate(counts):
        rest = count - counts[i - 2] if i > 2 else count
        while not -16 <= rest < 16:
            text += chr(48 + 32 + rest % 32)
            rest //= 32
        text += chr(48 + rest % 32)
    return text


def as_bitmap(mask: Any) -> dict[str, Any]:
    rows, columns = np.nonzero(mask)
    box = [[int(columns.min()), int(rows.min())], [int(columns.max()), int(rows.max())]]
    file = io.BytesIO()
    Image.fromarray(mask[box[0][1]:box[1][1] + 1, box[0][0]:box[1][0] + 1]).save(file, "PNG")
    return {"shape_type": "mask", "points": box, "mask": base64.b64encode(file.getvalue()).decode()}


def main(out: Path) -> None:
    random = np.random.default_rng(1)
    for folder in ["png/images", "png/masks", "labelme", "bitmaps"]:
        (out / folder).mkdir(parents=True)
    images = []
    coco: dict[str, list[Any]] = {"polygons": [], "runs": [], "packed": []}
    for k in range(4):
        labels = np.zeros((HEIGHT, WIDTH), np.uint8)
        shapes: dict[str, list[Any]] = {"labelme": [], "bitmaps": []}
        for label, name in [(1, "cat"), (2, "dog")]:
            turns = np.linspace(0, 2 * np.pi, 9, endpoint=False)
            radii = random.uniform(9, 22, 9)
            points = np.stack([48 * label - 24 + radii * np.cos(turns), 32 + radii * np.sin(turns)], 1).round(2)
            canvas = Image.new("L", (WIDTH, HEIGHT))
            ImageDraw.Draw(canvas).polygon(points.flatten().tolist(), fill=1, outline=1)
            mask = np.array(canvas)
            labels[mask > 0] = label
            shapes["labelme"].append({"label": name, "shape_type": "polygon", "points": points.tolist()})
            shapes["bitmaps"].append({"label": name, **as_bitmap(mask)})
            for form, segmentation in [
                ("polygons", [points.flatten().tolist()]),
                ("runs", {"size": [HEIGHT, WIDTH], "counts": runs(mask)}),
                ("packed", {"size": [HEIGHT, WIDTH], "counts": packed(runs(mask))}),
            ]:
                coco[form].append({"image_id": k, "category_id": label, "segmentation": segmentation})
        picture = Image.fromarray((60 + 70 * labels + random.normal(0, 8, labels.shape)).astype(np.uint8))
        picture.save(out / f"png/images/{k}.png")
        Image.fromarray(labels).save(out / f"png/masks/{k}.png")
        images.append({"id": k, "file_name": f"{k}.png", "width": WIDTH, "height": HEIGHT})
        for form, drawn in shapes.items():
            picture.save(out / f"{form}/{k}.png")
            text = json.dumps({"shapes": drawn, "imageWidth": WIDTH, "imageHeight": HEIGHT})
            (out / f"{form}/{k}.json").write_text(text)
    categories = [{"id": 1, "name": "cat"}, {"id": 2, "name": "dog"}]
    for form, annotations in coco.items():
        text = json.dumps({"images": images, "annotations": annotations, "categories": categories})
        (out / f"png/{form}.json").write_text(text)


main(Path(sys.argv[1]))
