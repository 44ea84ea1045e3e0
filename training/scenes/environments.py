"""Whole random scenes: rooms, open country, forests, streets, and odd spaces that follow no rule."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.scenes.props import Props
from training.scenes.scene import BALL, BOX, Light, Material, Scene
from training.scenes.textures import Library


def random_scene(rng: Generator, library: Library) -> Scene:
    kind = rng.choice(list(_GENERATORS), p=[0.6, 0.26, 0.06, 0.05, 0.03])
    eye_height = rng.uniform(0.9, 1.75) if rng.random() < 0.85 else rng.uniform(0.5, 3)
    scene = Scene(
        _light(rng, library, kind in ("outdoors", "yard")), library.texels, rng.choice([0.38, 0.5, 0.75])
    )
    plainness = rng.choice([0.15, 0.55, 0.85]) if kind == "room" else rng.uniform(0, 0.4)
    props = Props(scene, rng, library, plainness)
    tilt = rng.normal(0, rng.choice([0, 0.02, 0.15], p=[0.6, 0.3, 0.1]), 2)
    with scene.at((0, 0, 0), rng.uniform(-np.pi, np.pi), *tilt), scene.at((0, -eye_height, 0)):
        _GENERATORS[kind](props, eye_height)
        if kind != "chart":
            near = [
                props.person,
                props.person,
                props.table,
                props.table,
                props.chair,
                props.plant,
                props.lamp,
            ]
            _scatter(props, near, rng.choice([0, 2, 4]), 0.65, 1.5)
    return scene


def bare_room(rng: Generator, library: Library) -> Scene:
    """Plain paint and level mouldings, which show no disparity, seen square on as a tripod is set up."""
    eye_height = rng.uniform(1.0, 1.75)
    scene = Scene(_light(rng, library, is_outdoors=False), library.texels, 0.5)
    props = Props(scene, rng, library, rng.uniform(0.6, 0.95))
    yaw = rng.normal(0, rng.choice([0, 0.05, 0.5]))
    with scene.at((0, 0, 0), yaw), scene.at((0, -eye_height, 0)):
        reach, height = _room(props, eye_height)
        _mouldings(props, reach, height)
    return scene


def _light(rng: Generator, library: Library, is_outdoors: bool) -> Light:
    tint, direct = np.exp(rng.normal(0, 0.06, 3)), rng.uniform(0.05, 0.7)
    lamp = (
        rng.uniform((-7, 7, -7), (7, 12, 7))
        if is_outdoors
        else rng.uniform((-0.5, 0.1, -0.5), (0.5, 0.6, 0.5))
    )
    blue = np.array([0.3, 0.5, 0.9]) if rng.random() < 0.7 else rng.uniform(0, 1) * tint
    horizon = np.clip(blue + rng.uniform(0, 1) * (1 - blue) + rng.normal(0, 0.03, 3), 0, 1)
    return Light(
        lamp=lamp,
        strength=tint * direct * (1 if is_outdoors else rng.uniform(1, 1.8)),
        reach=1e4 if is_outdoors else rng.uniform(2, 8),
        ambient=np.exp(rng.normal(0, 0.05, 3)) * (1.02 - direct),
        ambient_bias=rng.normal((0, 0.1, 0), 0.12),
        zenith=np.clip(blue * rng.uniform(0.7, 1.4), 0, 1),
        horizon=horizon,
        haze=rng.choice([0.0005, 0.003, 0.015]) if is_outdoors else 0.0,
        cloud_texture=library.pick(rng, "clouds"),
        cloudiness=rng.choice([0, rng.uniform(0.2, 2)]),
    )


def _scatter(props: Props, kinds: Sequence[Callable[[], None]], count: int, near: float, far: float) -> None:
    for _ in range(count):
        distance, angle, yaw = near * (far / near) ** props.rng.random(), *props.rng.uniform(0, 2 * np.pi, 2)
        with props.scene.at((distance * np.sin(angle), 0, distance * np.cos(angle)), yaw):
            kinds[int(props.rng.integers(len(kinds)))]()


def _ground(props: Props, level: float, plainness: float) -> None:
    mirror = props.rng.uniform(0.1, 0.5) * (props.rng.random() < 0.08)
    kinds = ("rough", "rough", "leaves", "leaves", "tiles", "clouds")
    props.scene.slab(
        (-900, level - 1, -900), (900, level, 900), props.material(*kinds, plainness=plainness, mirror=mirror)
    )


def _outdoors(props: Props, eye_height: float) -> None:
    rng, scene = props.rng, props.scene
    if rng.random() < 0.15:  # a ledge, above a valley
        scene.add(
            BOX, (0, -20, 0), (rng.uniform(1, 5), 20, rng.uniform(1, 8)), props.material("rough", plainness=0)
        )
        _ground(props, -40, 0)
    else:
        _ground(props, 0, 0.05)
    for _ in range(rng.choice([0, 6, 20])):
        distance, angle = np.exp(rng.uniform(2, 6)), rng.uniform(0, 2 * np.pi)
        hill = props.material("rough", "leaves", plainness=0.1)._replace(repeats=rng.uniform(1, 4) / distance)
        half = distance * rng.uniform((0.2, 0.03, 0.2), (0.6, 0.35, 0.6))
        with scene.at((distance * np.sin(angle), 0, distance * np.cos(angle)), *rng.normal(0, (2, 0.3, 0.3))):
            scene.add(rng.choice([BALL, BOX]), (0, -half[1] / 3, 0), half * 0.8, hill)
    kind = rng.choice(["open", "forest", "street"])
    if kind == "forest":
        _scatter(props, [props.tree], int(rng.integers(12, 40)), 1.5, 25)
        _scatter(props, [props.bush, props.bush, props.rock], int(rng.integers(8, 30)), 1.2, 12)
    if kind == "street":
        for _ in range(rng.integers(4, 16)):
            x, z = rng.choice([-1, 1]) * rng.uniform(6, 18), rng.uniform(-40, 40)
            half, front = (
                rng.uniform((2, 2, 2), (5, 14, 8)),
                props.material("tiles", "stripes", "rough", "marks"),
            )
            scene.add(BOX, (x, half[1], z), half, front._replace(repeats=front.repeats / 3))
    things = [
        props.person,
        props.rock,
        props.fence,
        props.tree,
        props.bush,
        props.lamp,
        props.table,
        props.oddment,
    ]
    _scatter(props, things, rng.choice([2, 10, 25]), rng.uniform(0.8, 3), 14)


def _yard(props: Props, eye_height: float) -> None:
    """Beams and wires against the sky, which must not be taken for a ceiling."""
    rng, scene, paint = props.rng, props.scene, props.material()
    _outdoors(props, eye_height)
    (west, north), (east, south) = -rng.uniform(1, 4, 2), rng.uniform(1, 4, 2)
    top, thick = eye_height + rng.uniform(0.7, 2.5), rng.uniform(0.01, 0.09)
    for z in (north, south):
        scene.rod((west, top, z), (east, top, z), thick, paint)
        for x in (west, east):
            scene.rod((x, 0, z), (x, top, z), thick * 1.3, paint)
    for x in np.linspace(west, east, rng.integers(2, 8)):
        scene.add(BOX, (x, top, (north + south) / 2), (thick, thick, (south - north) / 2), paint)


def _void(props: Props, eye_height: float) -> None:
    rng = props.rng
    if rng.random() < 0.7:
        low, high = -rng.uniform(1.2, 7, 3), rng.uniform(1.2, 7, 3)
        lining = props.material("tiles", "stripes", "marks", "rough", plainness=0)._replace(glow=rng.random())
        with props.scene.at((0, eye_height, 0)):
            for axis in np.eye(3):
                for face in (low, high):
                    props.scene.slab(np.where(axis, face, low), np.where(axis, face * 1.01, high), lining)
    _scatter(props, [props.oddment], rng.choice([3, 20, 100]), 0.7, 7)
    _unlit_shapes(props, eye_height, rng.choice([0, 14]))


def _chart(props: Props, eye_height: float) -> None:
    """Titles and test charts: a pattern at infinity, below the horizon too, with no ground."""
    rng = props.rng
    shades = rng.choice([0, 1], (2, 1), p=[0.35, 0.65]) * rng.uniform(0.2, 0.8, (2, 1)) + rng.uniform(
        0, 0.08, (2, 3)
    )
    props.scene.light = props.scene.light._replace(
        zenith=shades[0],
        horizon=shades[1],
        cloud_texture=props.library.pick(rng, "tiles", "tiles", "tiles", "stripes", "marks", "leaves"),
        cloudiness=rng.uniform(0.7, 2.5),
        chart_repeats=int(rng.integers(4, 24)),
    )
    _unlit_shapes(props, eye_height, rng.choice([6, 14, 25]))


def _unlit_shapes(props: Props, eye_height: float, count: int) -> None:
    """Only the outline tells how far they are."""
    rng = props.rng
    for direction in rng.normal(0, (1, 0.4, 1), (count, 3)):
        flat, distance = Material(rng.uniform(-0.5, 1.3, 3).clip(0, 1), glow=1), rng.uniform(1, 4)
        centre = direction / np.linalg.norm(direction) * distance + (0, eye_height, 0)
        props.scene.add(int(rng.integers(3)), centre, distance * rng.uniform(0.05, 0.25), flat)


def _room(props: Props, eye_height: float) -> tuple[NDArray, float]:
    """Gives the metres to its north, east, south and west wall, and its height."""
    rng, scene = props.rng, props.scene
    reach = np.exp(rng.uniform(0.05, rng.choice([1.3, 1.8, 2.4]), 4))
    if rng.random() < 0.3:
        reach[rng.integers(4)] = rng.uniform(0.75, 1.1)
    north, east, south, west = reach
    height = max(eye_height + 0.7, rng.uniform(2.3, 3.4) if rng.random() < 0.8 else rng.uniform(3, 8))
    polish = rng.uniform(0.05, 0.35) * (rng.random() < 0.15)
    floor = props.material(
        "wood", "wood", "tiles", "rough", "leaves", plainness=props.plainness / 2, mirror=polish
    )
    ceiling, paint, trim = (props.material(plainness=min(1, props.plainness + 0.2)) for _ in range(3))
    if rng.random() < 0.15:  # the colour of a sky
        paint = ceiling = paint._replace(colour=np.clip(scene.light.horizon * rng.uniform(0.7, 1.1), 0, 1))
    scene.slab((-west, -0.1, -north), (east, 0, south), floor)
    scene.slab((-west, height, -north), (east, height + 0.1, south), ceiling)
    _ground(props, -rng.choice([0.2, 4, 30]), 0.5)
    _scatter(props, [props.tree], rng.choice([0, 0, 5]), reach.max() + 4, 30)
    for side in range(4):
        with scene.at((0, 0, 0), side * np.pi / 2), scene.at((0, 0, -reach[side])):
            wall = paint if rng.random() < 0.75 else props.material()
            start, end = -reach[side - 1], reach[(side + 1) % 4]
            if rng.random() < 0.07:
                mural = Material((0.5, 0.5, 0.5), props.library.pick(rng, "mural"), 1, 0, glow=rng.random())
                scene.slab((start, 0, -0.1), (end, height, 0), mural)
            else:
                _wall(props, start, end, height, wall, trim)
    for _ in range(rng.choice([0, 0, 1, 3])):  # chimney breasts, wardrobes and the corners of other rooms
        with scene.at((0, 0, 0), rng.integers(4) * np.pi / 2):
            x, z = rng.uniform((-1.5, 0.45), (1.5, 2))
            far_corner = (x + np.sign(x) * 6, rng.choice([height, height, 2.0]), -z - rng.uniform(0.15, 3))
            scene.slab((x, 0, -z), far_corner, paint if rng.random() < 0.7 else props.material())

    def anywhere() -> tuple[float, float]:
        return rng.uniform(-min(west, 4.5), min(east, 4.5)), rng.uniform(-min(north, 4.5), min(south, 4.5))

    for z in np.arange(-north + rng.random(), south, rng.uniform(1, 4)) if rng.random() < 0.4 else ():
        scene.slab((-west, height - 0.2, z), (east, height, z + 0.15), ceiling)
    fitting, size = props.material()._replace(glow=rng.random()), rng.uniform(0.02, (0.7, 0.12, 0.3))
    drop, kind = rng.choice([0.05, rng.uniform(0.1, 0.8)]), int(rng.integers(3))
    for x, z in (anywhere() for _ in range(rng.integers(8))):
        scene.add(kind, (x, height - drop, z), size, fitting)
        scene.rod((x, height - drop, z), (x, height, z), 0.008, trim)
    for x, z in (anywhere() for _ in range(rng.choice([0, 0, 0, 2]))):
        scene.add(rng.choice([0, 2]), (x, height / 2, z), (0.15, height / 2, 0.15), paint)
    if rng.random() < 0.35:
        x, z = anywhere()
        scene.add(
            BOX,
            (x / 2, 0, z / 2),
            (rng.uniform(0.5, 1.3), 0.01, rng.uniform(0.5, 1)),
            props.material(plainness=0.2),
        )
    if rng.random() < 0.3:
        step_x, step_z = rng.uniform(1.1, 2.2, 2)
        xs, zs = (
            np.arange(-min(west, 5) + 0.7, min(east, 5), step_x),
            np.arange(-min(north, 5) + 0.7, min(south, 5), step_z),
        )
        spots = [(x, z) for x in xs for z in zs if np.hypot(x, z) > 0.5]
        props.repeated(props.table, spots, 0)
        props.repeated(props.chair, [(x, z + 0.45) for x, z in spots], 0)
    kinds = [props.table, props.chair] * 2 + [
        props.sofa,
        props.bed,
        props.shelves,
        props.lamp,
        props.plant,
        props.person,
        props.oddment,
    ]
    for x, z in (anywhere() for _ in range(rng.choice([3, 7, 12, 22]))):
        with scene.at((x, 0, z), rng.choice([rng.uniform(0, 7), rng.integers(4) * np.pi / 2])):
            kinds[rng.integers(len(kinds))]()
    return reach, height


def _mouldings(props: Props, reach: NDArray, height: float) -> None:
    """A stepped cornice, and rails, that run all the way round a room."""
    rng, scene, paint = props.rng, props.scene, props.material(plainness=1)
    drops = np.cumsum(rng.uniform(0.015, 0.07, rng.integers(6)))
    strips = [(height - drop, height, drops[-1] - drop + 0.02) for drop in drops]
    strips += [(y, y + rng.uniform(0.02, 0.15), 0.03) for y in rng.uniform(0, height, rng.integers(3))]
    for bottom, top, depth in strips:
        shaded = paint._replace(colour=np.clip(np.multiply(paint.colour, rng.uniform(0.75, 1.2)), 0, 1))
        for side in range(4):
            with scene.at((0, 0, 0), side * np.pi / 2), scene.at((0, 0, -reach[side])):
                scene.slab((-reach[side - 1], bottom, 0), (reach[(side + 1) % 4], top, depth), shaded)


def _wall(props: Props, start: float, end: float, height: float, paint: Material, trim: Material) -> None:
    """From x = start to x = end, with its face at z = 0 and the room at positive z."""
    rng, scene = props.rng, props.scene
    thick, bay = rng.uniform((0.08, 0.9), (0.4, 2.6))
    edges = np.linspace(start, end, max(2, round((end - start) / bay) + 1))
    glazed = rng.choice([0, 0.3, 0.9])
    sill, lintel, panes = rng.uniform(0.1, 1.1), height - rng.uniform(0.15, 0.8), rng.integers(2, 6, 2)
    for y, tall in ((0, 0.12), (height - 0.12, 0.12), (rng.uniform(0.8, height), 0.04)):
        if rng.random() < 0.55:
            scene.slab((start, y, 0), (end, y + tall, rng.uniform(0.01, 0.08)), trim)
    for left, right in zip(edges[:-1], edges[1:], strict=True):
        if rng.random() < glazed:
            pier, bar = (right - left) * rng.uniform(0.05, 0.25), rng.uniform(0.008, 0.035)
            for x0, y0, x1, y1 in (
                (left, 0, left + pier, height),
                (right - pier, 0, right, height),
                (left + pier, 0, right - pier, sill),
                (left + pier, lintel, right - pier, height),
            ):
                scene.slab((x0, y0, -thick), (x1, y1, 0), paint)
            depth = -thick * rng.random()
            for x in np.linspace(left + pier, right - pier, panes[0]):
                scene.slab((x - bar, sill, depth - 0.03), (x + bar, lintel, depth + 0.03), trim)
            for y in np.linspace(sill, lintel, panes[1]):
                scene.slab(
                    (left + pier, y - bar, depth - 0.029), (right - pier, y + bar, depth + 0.029), trim
                )
            continue
        scene.slab((left, 0, -thick), (right, height, 0), paint)
        middle, what = (left + right) / 2, rng.random()
        if what > 0.85:  # panelling
            for y in np.arange(0.2, height - 0.6, 0.75):
                for x in (left + 0.08, middle + 0.04):
                    scene.slab((x, y, 0), (x + middle - left - 0.12, y + 0.62, 0.025), trim)
        elif what < 0.35:
            wide, tall, y = rng.uniform((0.08, 0.08, 1.1), ((right - left) / 2, 0.6, 1.9))
            scene.add(BOX, (middle, y, 0), (wide, tall, 0.03), props.material())
            scene.add(BOX, (middle, y, 0), (wide - 0.04, tall - 0.04, 0.035), props.material(plainness=0.3))
        elif what < 0.5:
            top = rng.choice([rng.uniform(0.8, 2.1), height])
            scene.slab(
                (middle - 0.45, 0, 0),
                (middle + 0.45, top, rng.choice([0.03, 0.35])),
                trim if what < 0.43 else paint,
            )
        elif what < 0.7:
            with scene.at((middle, 0, 0.4), np.pi):
                (props.sofa if rng.random() < 0.4 else props.shelves)()


_GENERATORS: dict[str, Callable[[Props, float], object]] = {
    "room": _room,
    "outdoors": _outdoors,
    "void": _void,
    "yard": _yard,
    "chart": _chart,
}
