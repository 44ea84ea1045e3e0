"""What a pair shows: part of a panorama or of a half-sphere, or a close-up as a flat camera takes it."""

from functools import lru_cache

import numpy as np
from numpy.random import Generator

from training.pairs.assets import catalogue, load_model, with_photographs
from training.pairs.camera import PairCamera
from training.pairs.meshes import Placed, placed
from training.scenes.environments import bare_room, random_scene
from training.scenes.props import Props
from training.scenes.scene import BOX, Scene
from training.scenes.textures import Library
from viewer.msi.chart import Chart
from viewer.msi.geometry import direction_of, rotation_of

_PAIRS_PER_LIBRARY = 25
_KINDS = ("panorama", "half-sphere", "close-up")  # in turn


@lru_cache(maxsize=1)
def _library(seed: int, with_assets: bool) -> Library:
    return with_photographs(Library(seed), np.random.default_rng([seed, 4])) if with_assets else Library(seed)


def _chart(kind: str, rng: Generator) -> Chart:
    if kind == "close-up":
        across = rng.uniform(0.45, 0.8)
        return Chart("parallel", -across, across, across * 0.75, -across * 0.75)
    across = rng.uniform(1.3, 1.9) if kind == "panorama" else rng.uniform(0.85, 1.3)
    down = min(across * rng.uniform(0.7, 1), 1.4)
    x, y = rng.normal(0, 0.3), np.clip(rng.normal(-0.1, 0.3), down - 1.56, 1.56 - down)
    return Chart("ods" if kind == "panorama" else "parallel", x - across, x + across, y + down, y - down)


def _in_view(chart: Chart, rng: Generator, near: float, far: float) -> np.ndarray:
    distance = near * (far / near) ** rng.random()
    return chart.directions(*chart.coordinates(*rng.uniform(0.05, 0.95, (2, 1))))[0] * distance


def _clutter(scene: Scene, library: Library, chart: Chart, rng: Generator) -> None:
    """Boards, sticks and lattices, whose repeating bars match in many places."""
    props = Props(scene, rng, library, rng.uniform(0, 0.5))
    for _ in range(rng.integers(2, 12)):
        with scene.at(_in_view(chart, rng, 1, 3), *rng.normal(0, (0.6, 0.4, 0.5))):
            paint, kind = props.material()._replace(repeats=rng.uniform(1, 6)), rng.random()
            if kind < 0.55:
                scene.add(int(rng.integers(3)), (0, 0, 0), rng.uniform(0.03, 0.4, 3), paint)
            elif kind < 0.8:
                start, end = rng.normal(0, 0.25, (2, 3))
                scene.rod(start, end, rng.uniform(0.003, 0.02), paint)
            else:
                gap, count, share = rng.uniform(0.025, 0.09), int(rng.integers(4, 12)), rng.uniform(0.1, 0.35)
                for offset in (np.arange(count) - count / 2 + 0.5) * gap:
                    scene.add(BOX, (offset, 0, 0), (gap * share, gap * count / 2, 0.003), paint)
                    scene.add(
                        BOX, (0, offset, 0), (gap * count / 2, gap * share * (kind < 0.92), 0.002), paint
                    )
    if rng.random() < 0.5:
        with scene.at((0, 0, -rng.uniform(1.8, 3)), *rng.normal(0, (0.3, 0.2, 0.1))):
            scene.add(BOX, (0, 0, 0), (3, 3, 0.01), props.material()._replace(repeats=rng.uniform(0.4, 3)))


def _models(kind: str, chart: Chart, rng: Generator) -> list[Placed]:
    people, things = (
        [entry for entry in catalogue() if entry.is_person == wanted] for wanted in (True, False)
    )
    models = []
    for _ in range(rng.choice([0, 1, 2, 3, 5]) if kind != "close-up" else rng.integers(3)):
        entry, azimuth = people[rng.integers(len(people))], rng.uniform(chart.west, chart.east, 1) * 0.7
        head = direction_of(azimuth, np.zeros(1))[0] * 0.65 * 4 ** rng.random() + (
            0,
            rng.normal(0.15, 0.25),
            0,
        )
        turn = rotation_of(azimuth[0] + rng.normal(0, 1.3), *rng.normal(0, 0.15, 2)) * rng.uniform(
            0.85, 1.15, 3
        )
        models.append(placed(load_model(entry), head - turn[:, 1] * entry.size[1], turn, rng, sway=0.025))
    for _ in range(rng.integers(4, 26) if kind == "close-up" else rng.integers(2, 14)):
        entry = things[rng.integers(len(things))]
        position = _in_view(chart, rng, 0.9, 3 if kind == "close-up" else 5)
        size = np.linalg.norm(position) * rng.uniform(0.15, 0.55)
        turn = (
            rotation_of(rng.uniform(0, 7), *rng.normal(0, rng.choice([0, 0.5]), 2)) * size / max(entry.size)
        )
        models.append(placed(load_model(entry), position - turn[:, 1] * entry.size[1] / 2, turn, rng))
    return [model for model in models if np.linalg.norm(model.corners, axis=-1).min() > 0.36]


def staged(seed: int, with_assets: bool = True) -> tuple[PairCamera, Chart, float]:
    """A seed's scene, the chart that it is taken on, and its lenses' separation over the usual one."""
    rng, kind = np.random.default_rng([seed, 5]), _KINDS[seed % len(_KINDS)]
    library = _library(seed // _PAIRS_PER_LIBRARY, with_assets)
    scene, chart = random_scene(rng, library), _chart(kind, rng)
    if kind == "close-up":
        _clutter(scene, library, chart, rng)
    scale = np.exp(rng.uniform(-0.5, 0.9) if kind == "close-up" else rng.normal(0, 0.12))
    return PairCamera(scene, _models(kind, chart, rng) if with_assets else []), chart, float(scale)


def _openwork(props: Props, chart: Chart, count: int) -> None:
    """Thin things, and things with holes."""
    rng = props.rng
    for _ in range(count):
        position = _in_view(chart, rng, 0.9, 2.2)
        size = float(np.linalg.norm(position)) * rng.uniform(0.05, 0.22)
        with props.scene.at(position, *rng.normal(0, (0.5, 0.4, 0.8))):
            props.ring(size) if rng.random() < 0.4 else props.sticks(2 * size)


def _gestures(props: Props, chart: Chart) -> None:
    """Hands held out, and figures with gaps between their limbs."""
    rng = props.rng
    for _ in range(rng.choice([0, 1, 3])):
        with props.scene.at(_in_view(chart, rng, 0.55, 1.2), *rng.normal(0, (0.7, 0.5, 1.5))):
            props.hand()
    for _ in range(rng.integers(3)):
        with props.scene.at(_in_view(chart, rng, 0.75, 2) * (1, 0.3, 1) - (0, 1.2, 0), rng.normal(np.pi, 1)):
            props.person()


def staged_hard(seed: int, with_assets: bool = True) -> tuple[PairCamera, Chart, float]:
    """As `staged`, but of what a network gets wrong after those: bare rooms, and lenses far apart."""
    rng, kind = np.random.default_rng([seed, 6]), _KINDS[seed % len(_KINDS)]
    library, chart = _library(seed // _PAIRS_PER_LIBRARY, with_assets), _chart(kind, rng)
    scene = (bare_room if kind != "close-up" and rng.random() < 0.8 else random_scene)(rng, library)
    props, scale = Props(scene, rng, library, 0.4), np.exp(rng.normal(0, 0.12))
    if kind == "close-up":
        _clutter(scene, library, chart, rng)
        _openwork(props, chart, int(rng.integers(3, 12)))
        scale = rng.uniform(1.2, 5.5) * chart.east
    else:
        _gestures(props, chart)
    return PairCamera(scene, _models(kind, chart, rng) if with_assets else []), chart, float(scale)
