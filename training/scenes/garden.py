"""The demo's scene: a walled garden, with a birdhouse within reach, a toy train and a mobile.

Its photographs come with scikit-image, and are CC0 or in the public domain. No model is trained on it.
"""

from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage import data

from training.scenes import textures
from training.scenes.scene import BALL, BOX, CYLINDER, Light, Material, Scene
from viewer.msi.geometry import rotation_of

_PHOTOS = ("grass", "gravel", "brick", "chelsea", "coffee", "astronaut", "rocket")
GRASS, GRAVEL, BRICK, CAT, COFFEE, ASTRONAUT, ROCKET, WOOD, CLOUDS = range(9)

_EYE_HEIGHT = 1.45
_TABLE = (0.1, 0, -1.55)
_TIMBER = Material((0.62, 0.42, 0.25), WOOD, 0.8, 1.2)
_WHITE = Material((0.93, 0.91, 0.86), WOOD, 0.2, 1.5)
_IRON = Material((0.16, 0.16, 0.18), gloss=0.4)
_PAINTS = [
    Material(colour, GRAVEL, 0.25, 2.0, gloss=0.4)
    for colour in (
        (0.88, 0.16, 0.13),
        (0.98, 0.76, 0.15),
        (0.14, 0.42, 0.85),
        (0.15, 0.65, 0.5),
        (0.95, 0.48, 0.15),
    )
]
_SUN = Light(
    lamp=np.array([-6.0, 11.0, 7.0]),
    strength=np.array([0.62, 0.57, 0.45]),
    reach=1e4,
    ambient=np.array([0.6, 0.63, 0.69]),
    ambient_bias=np.array([0.05, 0.1, 0.05]),
    zenith=np.array([0.2, 0.42, 0.86]),
    horizon=np.array([0.78, 0.87, 0.96]),
    haze=0.003,
    cloud_texture=CLOUDS,
    cloudiness=0.9,
)


@cache
def _texels() -> NDArray[np.uint8]:
    rng, pictures = np.random.default_rng(4), []
    for name in _PHOTOS:
        photo = cv2.resize(getattr(data, name)(), (textures.SIZE,) * 2, interpolation=cv2.INTER_AREA) / 255
        # The grey ones are tinted by their material, and turned so that bricks lie flat.
        pictures.append(photo if photo.ndim == 3 else np.dstack([photo.T - photo.mean() + 0.5] * 3))
    return textures.with_mipmaps([*pictures, textures.wood(rng), textures.clouds(rng)])


def garden() -> Scene:
    """All that stands still."""
    scene, rng = Scene(_SUN, _texels()), np.random.default_rng(1)
    with scene.at((0, -_EYE_HEIGHT, 0)):
        _grounds(scene, rng)
        _pergola(scene, rng)
        with scene.at(_TABLE):
            _table(scene)
        with scene.at((-0.32, 1.265, -0.57), -0.1):
            _birdhouse(scene)
        for picture, x, z, yaw in (
            (CAT, 1.55, -2.9, 0.3),
            (ASTRONAUT, -2.9, -2.1, -0.8),
            (COFFEE, 2.5, 0.9, 1.9),
            (ROCKET, -1.2, 2.6, 3.5),
        ):
            with scene.at((x, 0, z), yaw):
                _easel(scene, picture)
    return scene


def toys(phase: float) -> Scene:
    """All that moves. `phase` runs from 0 to 1 over the loop."""
    scene = Scene(_SUN, _texels())
    with scene.at((0, -_EYE_HEIGHT, 0)):
        with scene.at(_TABLE):
            _train(scene, phase * 2 * np.pi)
        with scene.at((-0.75, 1.95, -1.5), phase * 2 * np.pi):
            _mobile(scene)
    return scene


def _leaves(
    scene: Scene,
    rng: np.random.Generator,
    centre: tuple,
    radius: float,
    leaf: float,
    count: int,
    colour: tuple,
) -> None:
    for offset in rng.normal(0, radius / 2, (count, 3)).clip(-radius, radius):
        material = Material(np.multiply(colour, rng.uniform(0.7, 1.25)), GRASS, 0.4, 1.5, glow=0.3)
        scene.add(
            BALL,
            offset + centre,
            (leaf, leaf / 8, leaf * 0.6),
            material,
            rotation_of(*rng.normal(0, (3, 0.8, 0.8))),
        )


def _grounds(scene: Scene, rng: np.random.Generator) -> None:
    scene.slab((-900, -1, -900), (900, 0, 900), Material((0.36, 0.54, 0.2), GRASS, 0.9, 0.7))
    scene.add(CYLINDER, (0, 0, -0.4), (2.7, 0.01, 2.7), Material((0.74, 0.68, 0.58), GRAVEL, 0.8, 0.9))
    scene.slab((-0.6, 0, -30), (0.6, 0.005, 0), Material((0.74, 0.68, 0.58), GRAVEL, 0.8, 0.9))
    for side in range(4):
        with scene.at((0, 0, 0), side * np.pi / 2):
            for end in (-1, 1):
                scene.slab(
                    (end * 1.1, 0, -6.3), (end * 6.3, 1.05, -6), Material((0.66, 0.36, 0.27), BRICK, 1, 0.6)
                )
                scene.slab(
                    (end * 0.9, 0, -6.35), (end * 1.3, 1.7, -5.95), Material((0.7, 0.4, 0.3), BRICK, 1, 0.6)
                )
                scene.add(BALL, (end * 1.1, 1.88, -6.15), 0.19, _WHITE)
    for angle in np.linspace(0, 2 * np.pi, 15)[1:] + rng.normal(0.25, 0.1, 14):
        with scene.at((0, 0, 0), angle):
            far, tall = rng.uniform(8.5, 16), rng.uniform(3.2, 5)
            scene.rod((0, 0, -far), (0.2, tall, -far), 0.15, Material((0.36, 0.27, 0.2), GRAVEL, 1, 1))
            crown = (0.92, 0.6, 0.68) if rng.random() < 0.25 else (0.27, 0.5, 0.17)
            _leaves(scene, rng, (0.2, tall, -far), 1.5, 0.3, 330, crown)
            hill = Material((0.33, 0.47, 0.3), GRAVEL, 0.5, 0.01)
            scene.add(BALL, (0, -10, -rng.uniform(200, 380)), rng.uniform((70, 28, 60), (130, 65, 80)), hill)
            near = rng.uniform(3.8, 5.2)
            _leaves(scene, rng, (0.8, 0.4, -near), 0.5, 0.09, 150, (0.22, 0.46, 0.18))
            _leaves(scene, rng, (0.8, 0.6, -near), 0.5, 0.05, 35, tuple(_PAINTS[rng.integers(3)].colour))  # type: ignore[arg-type]


def _pergola(scene: Scene, rng: np.random.Generator) -> None:
    for z in (-1.9, 1.5):
        for x in (-1.45, 1.75):
            scene.slab((x - 0.05, 0, z - 0.05), (x + 0.05, 2.6, z + 0.05), _WHITE)
            for y in np.arange(0.3, 2.7, 0.45):
                _leaves(scene, rng, (x, y, z), 0.17, 0.055, 14, (0.25, 0.52, 0.18))
        scene.slab((-1.8, 2.6, z - 0.04), (2.1, 2.74, z + 0.04), _WHITE)
        sag = [(x, 2.55 - 0.3 * np.sin((x + 1.45) / 3.2 * np.pi), z) for x in np.linspace(-1.45, 1.75, 14)]
        for number, (start, end) in enumerate(zip(sag, sag[1:], strict=False)):
            scene.rod(start, end, 0.005, _IRON)
            lantern = _PAINTS[number % len(_PAINTS)]._replace(glow=0.4)
            scene.add(BALL, np.subtract(end, (0, 0.07, 0)), (0.055, 0.068, 0.055), lantern)
    for x in (-1.45, -0.75, 1.05, 1.75):
        scene.slab((x - 0.03, 2.74, -2.2), (x + 0.03, 2.84, 1.8), _WHITE)
    scene.rod((-0.75, 1.95, -1.5), (-0.75, 2.75, -1.5), 0.004, _IRON)
    for x, z, paint in ((0.95, -0.95, 0), (-1.2, -0.35, 2), (0.5, 1.3, 1)):
        scene.add(CYLINDER, (x, 0.3, z), (0.17, 0.3, 0.17), Material((0.76, 0.42, 0.27), GRAVEL, 0.3, 1.5))
        for tip in rng.normal((x, 1.12, z), (0.13, 0.12, 0.13), (9, 3)):
            scene.rod((x, 0.55, z), tip, 0.006, Material((0.2, 0.42, 0.15)))
            scene.add(BALL, tip, (0.04, 0.05, 0.04), _PAINTS[paint])
        _leaves(scene, rng, (x, 0.78, z), 0.22, 0.08, 45, (0.22, 0.5, 0.17))


def _birdhouse(scene: Scene) -> None:
    """The origin is the middle of its floor, and its door faces +z."""
    boards, trim = Material((0.3, 0.66, 0.72), WOOD, 0.9, 4), _WHITE._replace(contrast=0.4, repeats=5)
    timber = _TIMBER._replace(contrast=1, repeats=4)
    scene.add(
        BOX, (0, -0.655, 0), (0.65, 0.018, 0.018), timber, rotation_of(0, 0, np.pi / 2)
    )  # grain upright
    scene.slab((-0.08, -0.012, -0.06), (0.125, 0, 0.075), timber)
    scene.slab((-0.058, 0, -0.048), (0.058, 0.11, 0.048), boards)
    scene.add(BOX, (0, 0.11, 0), (0.041, 0.041, 0.0475), boards, rotation_of(0, 0, np.pi / 4))
    scene.rod((0, 0.088, 0), (0, 0.088, 0.051), 0.027, trim)
    scene.rod((0, 0.088, 0), (0, 0.088, 0.052), 0.02, Material((0.09, 0.06, 0.05)))
    scene.rod((0, 0.042, 0), (0, 0.042, 0.075), 0.004, timber)
    for side in (-1, 1):
        scene.add(BOX, (side * 0.055, 0.055, 0.045), (0.005, 0.055, 0.005), trim)
        with scene.at((0, 0.172, 0), roll=side * np.pi / 4):
            scene.slab((0, -0.008, -0.058), (side * 0.112, 0, 0.06 + side * 0.0002), trim)
            for row, column in np.ndindex(4, 5):
                shade = 0.8 + 0.1 * ((2 * row + 3 * column) % 5)
                tile = Material(np.multiply((0.78, 0.27, 0.17), shade), GRAVEL, 0.35, 6)
                centre = (side * (0.014 + 0.029 * row), 0.004, (column - 2) * 0.025)
                scene.add(BOX, centre, (0.018, 0.002, 0.012), tile, rotation_of(0, 0, -side * 0.15))
    with scene.at((0.098, 0, 0.045), 0.25):
        _robin(scene)


def _robin(scene: Scene) -> None:
    """It stands on the origin, and looks along +x."""
    brown, red, pale = (
        Material(colour, GRASS, 0.45, 9, glow=0.25)
        for colour in ((0.5, 0.36, 0.24), (0.98, 0.42, 0.12), (0.92, 0.88, 0.8))
    )
    for x, y, half, tilt, feathers in (
        (0, 0.038, (0.031, 0.022, 0.021), 0.55, brown),
        (0.004, 0.032, (0.024, 0.019, 0.0195), 0.4, pale),
        (0.014, 0.047, (0.018, 0.02, 0.018), 0, red),
        (0.016, 0.067, (0.016, 0.015, 0.014), 0, brown),
        (0.02, 0.063, (0.0135, 0.0135, 0.013), 0, red),
        (-0.034, 0.03, (0.024, 0.004, 0.009), -0.1, brown),
        (0.035, 0.067, (0.008, 0.0022, 0.003), 0, _IRON),
    ):
        scene.add(BALL, (x, y, 0), half, feathers, rotation_of(0, 0, -tilt))
    wing = brown._replace(colour=(0.36, 0.25, 0.17))
    for side in (-1, 1):
        scene.add(BALL, (-0.009, 0.038, side * 0.017), (0.024, 0.012, 0.006), wing, rotation_of(0, 0, -0.5))
        scene.add(BALL, (0.023, 0.07, side * 0.0115), 0.0026, _IRON)
        scene.rod((0.003 * side, 0, side * 0.007), (0, 0.02, side * 0.007), 0.0013, _IRON)


def _table(scene: Scene) -> None:
    scene.add(CYLINDER, (0, 0.84, 0), (0.62, 0.025, 0.62), _TIMBER)
    for leg in range(4):
        with scene.at((0, 0, 0), (leg + 0.5) * np.pi / 2):
            scene.rod((0.5, 0, 0), (0.35, 0.83, 0), 0.028, _TIMBER)
    for sleeper in range(36):
        with scene.at((0, 0.868, 0), sleeper * np.pi / 18):
            scene.add(BOX, (0.46, 0, 0), (0.05, 0.004, 0.012), _IRON)
    for level, paint in enumerate((0, None, 0, None)):
        radius = 0.1 - level * 0.012
        scene.add(
            CYLINDER,
            (0, 0.92 + level * 0.11, 0),
            (radius, 0.055, radius),
            _WHITE if paint is None else _PAINTS[paint],
        )
    scene.add(BALL, (0, 1.35, 0), 0.06, _PAINTS[1]._replace(glow=0.6))


def _train(scene: Scene, angle: float) -> None:
    for car, paint in enumerate((2, 1, 0, 3)):
        with scene.at((0, 0.875, 0), angle - car * 0.46), scene.at((0, 0, -0.46)):
            scene.add(BOX, (0, 0.06, 0), (0.085, 0.035, 0.04), _PAINTS[paint])
            for x in (-0.05, 0.05):
                scene.rod((x, 0.025, -0.047), (x, 0.025, 0.047), 0.025, _IRON)
            if car:
                scene.add(BALL, (0, 0.12, 0), 0.04, _PAINTS[(paint + 2) % 5])
            else:
                scene.add(BOX, (-0.045, 0.125, 0), (0.04, 0.035, 0.04), _PAINTS[0])
                scene.rod((0.05, 0.09, 0), (0.05, 0.17, 0), 0.016, _IRON)


def _mobile(scene: Scene) -> None:
    for arm, paint in enumerate(_PAINTS):
        with scene.at((0, 0, 0), arm * 2 * np.pi / len(_PAINTS)):
            drop = 0.18 + 0.07 * arm
            scene.rod((0, 0, 0), (0.28, -0.03, 0), 0.005, _IRON)
            scene.rod((0.28, -0.03, 0), (0.28, -drop, 0), 0.003, _IRON)
            scene.add(BALL, (0.28, -drop, 0), 0.06, paint._replace(contrast=0.6))


def _easel(scene: Scene, picture: int) -> None:
    wide = 0.42 if picture == ASTRONAUT else 0.6
    for foot in ((-0.45, 0, 0.05), (0.45, 0, 0.05), (0, 0, -0.6)):
        scene.rod(foot, (0, 2, -0.12), 0.022, _TIMBER)
    scene.add(BOX, (0, 1.4, 0), (wide + 0.04, 0.46, 0.02), _TIMBER)
    scene.add(BOX, (0, 1.4, 0.005), (wide, 0.42, 0.02), Material((0.5, 0.5, 0.5), picture, 1, 0, glow=0.8))
