"""Prints scipy_cases.json: random masks, and SciPy's measurements of them."""
import base64
import json

import numpy as np
from scipy import ndimage

random = np.random.default_rng(1)


def draw(shape: tuple[int, ...]) -> np.ndarray:
    field = ndimage.gaussian_filter(random.normal(size=shape), random.uniform(0.5, 2))
    return field > np.quantile(field, random.uniform(0.6, 0.97))


def text(mask: np.ndarray) -> str:
    return base64.b64encode(mask.astype(np.uint8).tobytes()).decode()


def xyz(values: object, missing: int) -> list[float]:
    return (np.asarray(values).tolist()[::-1] + [missing])[:3]


def case(shape: tuple[int, ...]) -> dict[str, object]:
    truth, predicted = draw(shape), draw(shape)
    spacing, tolerance = np.exp(random.uniform(-1.5, 1.5, len(shape))), random.uniform(0.5, 3)
    a, b = (mask & ~ndimage.binary_erosion(mask) for mask in (truth, predicted))
    distances = [ndimage.distance_transform_edt(~to, sampling=spacing)[at] for at, to in ((a, b), (b, a))]
    numbers, count = ndimage.label(predicted, np.ones((3,) * len(shape)))
    objects = [np.argwhere(numbers == k + 1) for k in range(count)]
    return {
        "shape": dict(zip(("Width", "Height", "Depth"), xyz(shape, 1))),
        "spacing": xyz(spacing, 1), "truth": text(truth), "predicted": text(predicted), "tolerance": tolerance,
        "hd95": max(np.percentile(d, 95) for d in distances),
        "nsd": np.mean(np.concatenate(distances) <= tolerance),
        "objects": [
            {"label": 1, "pixels": len(o), "centroid": xyz(o.mean(0), 0),
             "min": xyz(o.min(0), 0), "max": xyz(o.max(0), 0)}
            for o in objects
        ],
        "largest": text(numbers == 1 + np.argmax([len(o) for o in objects])),
    }


print(json.dumps([case(shape) for shape in [(17, 23), (7, 9, 12), (12, 5, 8), (2, 14, 11)] * 2]))
