"""Furniture, plants and people. Each stands on y = 0 of the scene's current frame."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from training.scenes.scene import BALL, BOX, CYLINDER, Material, Scene
from training.scenes.textures import Library
from viewer.msi.geometry import rotation_of


class Props:
    def __init__(self, scene: Scene, rng: Generator, library: Library, plainness: float) -> None:
        """`plainness` is the share of materials that have no texture at all."""
        self.scene, self.rng, self.library, self.plainness = scene, rng, library, plainness
        self._saturation = rng.uniform(0.03, 0.25)
        self._usual_shade = rng.uniform(0.25, 0.85)

    def material(self, *kinds: str, plainness: float | None = None, mirror: float = 0.0) -> Material:
        rng = self.rng
        shade = rng.uniform(0.05, 0.95) if rng.random() < 0.5 else self._usual_shade + rng.normal(0, 0.08)
        colour = shade * np.exp(rng.normal(0, self._saturation * rng.choice([0.3, 1, 2]), 3))
        is_plain = rng.random() < (self.plainness if plainness is None else plainness)
        return Material(
            np.clip(colour, 0.02, 1),
            self.library.pick(rng, *kinds),
            # Real paint is seldom quite even.
            contrast=rng.choice([0, rng.uniform(0, 0.04)]) if is_plain else rng.uniform(0.2, 1) ** 2,
            repeats=np.exp(rng.uniform(-1.3, 0.7)),
            gloss=rng.uniform(0, 0.6) * (rng.random() < 0.25),
            mirror=mirror,
        )

    def _legs(self, wide: float, deep: float, height: float, material: Material) -> None:
        radius, splay, is_braced = (
            self.rng.uniform(0.008, 0.035),
            self.rng.uniform(1, 1.2),
            self.rng.random() < 0.4,
        )
        corners = np.array([(-wide, 0, -deep), (wide, 0, -deep), (wide, 0, deep), (-wide, 0, deep)])
        for corner, following in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            self.scene.rod(corner * splay, corner + (0, height, 0), radius, material)
            if is_braced:
                self.scene.rod(
                    corner + (0, height / 3, 0), following + (0, height / 3, 0), radius * 0.7, material
                )

    def table(self) -> None:
        wide, deep, height, thick = self.rng.uniform((0.28, 0.2, 0.4, 0.008), (0.8, 0.5, 0.95, 0.035))
        top = self.material("wood", "rough", "tiles", "marks")
        if self.rng.random() < 0.3:
            self.scene.add(CYLINDER, (0, height, 0), (wide, thick, wide), top)
            self._legs(wide * 0.4, wide * 0.4, height, top)
        else:
            self.scene.add(BOX, (0, height, 0), (wide, thick, deep), top)
            self._legs(wide * 0.85, deep * 0.85, height, self.material() if self.rng.random() < 0.6 else top)
        for _ in range(self.rng.choice([0, 0, 2, 5])):
            x, z = self.rng.uniform(-0.7, 0.7, 2) * (wide, deep)
            half = self.rng.uniform(0.02, (0.1, 0.16, 0.1))
            self.scene.add(int(self.rng.integers(3)), (x, height + half[1], z), half, self.material())

    def chair(self) -> None:
        half, height, back = self.rng.uniform((0.17, 0.38, 0.3), (0.26, 0.55, 0.55))
        seat, frame = self.material("wood", "rough", "stripes"), self.material()
        self.scene.add(BOX, (0, height, 0), (half, self.rng.uniform(0.01, 0.04), half), seat)
        self._legs(half * 0.9, half * 0.9, height, frame)
        for x in np.linspace(-half, half, self.rng.choice([2, 2, 5])):
            self.scene.rod((x, height, half), (x, height + back, half * 1.2), 0.012, frame)
        rest = self.rng.uniform(0.03, back / 2)
        self.scene.add(BOX, (0, height + back - rest, half * 1.15), (half, rest, 0.015), seat)

    def sofa(self) -> None:
        wide, cloth = self.rng.uniform(0.4, 1.2), self.material("rough", "stripes", "leaves")
        self.scene.slab((-wide, 0.08, -0.4), (wide, 0.4, 0.4), cloth)
        self.scene.slab((-wide, 0.1, 0.25), (wide, self.rng.uniform(0.7, 1), 0.45), cloth)
        for x in (-wide, wide):
            self.scene.rod((x, 0.5, -0.42), (x, 0.5, 0.4), 0.13, cloth)
        for x in self.rng.uniform(-wide, wide, self.rng.integers(5)):
            cushion = cloth if self.rng.random() < 0.5 else self.material()
            self.scene.add(
                BALL, (x, 0.58, 0.15), (0.25, 0.22, 0.1), cushion, rotation_of(*self.rng.normal(0, 0.3, 3))
            )

    def shelves(self) -> None:
        wide, height, deep = self.rng.uniform((0.3, 0.7, 0.12), (0.9, 2.2, 0.3))
        board = self.material("wood", "rough")
        if self.rng.random() < 0.4:
            self.scene.slab((-wide, 0, -deep), (wide, height, deep), board)
            return
        for x in (-wide, wide):
            self.scene.slab((x - 0.015, 0, -deep), (x + 0.015, height, deep), board)
        for y in np.arange(height, 0, -self.rng.uniform(0.3, 0.5)):
            self.scene.slab((-wide, y - 0.025, -deep), (wide, y, deep), board)
            for x in self.rng.uniform(-wide, wide, self.rng.integers(8)) * 0.9:
                half = self.rng.uniform((0.015, 0.06, 0.05), (0.08, 0.14, 0.12))
                self.scene.add(BOX, (x, y + half[1], 0), half, self.material())

    def lamp(self) -> None:
        height, radius = self.rng.uniform((1, 0.08), (1.9, 0.25))
        self.scene.rod((0, 0, 0), (0, height, 0), self.rng.uniform(0.006, 0.03), self.material())
        shade = self.material()._replace(glow=self.rng.random())
        self.scene.add(self.rng.choice([BALL, CYLINDER]), (0, height, 0), (radius, 0.14, radius), shade)

    def bed(self) -> None:
        wide, height = self.rng.uniform((0.45, 0.35), (0.9, 0.65))
        cover = self.material("clouds", "stripes", "leaves")
        self.scene.slab((-wide, 0.1, -1), (wide, height, 1), cover)
        self.scene.slab((-wide, 0, 1), (wide, height + self.rng.uniform(0.1, 0.7), 1.06), self.material())
        for x, z in self.rng.uniform((-wide, -1), (wide, 1), (self.rng.integers(2, 9), 2)) * 0.7:
            fold = self.rng.uniform((0.15, 0.04, 0.1), (0.45, 0.13, 0.35))
            self.scene.add(BALL, (x, height, z), fold, cover, rotation_of(*self.rng.normal(0, (2, 0.1, 0.1))))

    def _limb(self, joints: ArrayLike, radius: float, material: Material) -> None:
        points = np.asarray(joints)
        for start, end in zip(points[:-1], points[1:], strict=True):
            self.scene.rod(start, end, radius, material)
            self.scene.add(BALL, end, radius, material)
            radius *= 0.8

    def person(self) -> None:
        rng, add = self.rng, self.scene.add
        shirt, trousers = (self.material("clouds", "rough", "stripes", "leaves", "marks") for _ in range(2))
        tone = rng.uniform(0.25, 0.95) * np.array([1, 0.76, 0.62])
        skin = self.material("clouds", plainness=0)._replace(colour=tone, contrast=0.15, repeats=4)
        hair = self.material("wood", plainness=0)._replace(colour=tone * rng.random() ** 2, repeats=4)
        is_seated = rng.random() < 0.3
        hip = 0.5 if is_seated else rng.uniform(0.65, 1.0)
        with self.scene.at((0, hip, 0), 0, *rng.normal(0, 0.08, 2)):
            add(BALL, (0, 0.25, 0), rng.uniform((0.17, 0.36, 0.11), (0.24, 0.4, 0.17)), shirt)
            add(BALL, (0, 0.47, 0), (0.22, 0.1, 0.1), shirt)
            self.scene.rod((0, 0.5, 0), (0, 0.66, 0), 0.045, skin)
            for side in (-1, 1):
                bends = rng.normal((side * 0.04, -0.2, -0.06), (0.08, 0.1, 0.12), (2, 3))
                arm = np.cumsum([(side * 0.2, 0.47, 0), *bends], axis=0)
                self._limb(arm, 0.048, shirt if rng.random() < 0.7 else skin)
                add(BALL, arm[-1], (0.04, 0.07, 0.03), skin)
            with self.scene.at((0, 0.72, 0), *rng.normal(0, (0.5, 0.15, 0.1))):
                add(BALL, (0, 0, 0), (0.078, 0.11, 0.095), skin)
                add(BALL, (0, 0.025, 0.025), (0.088, rng.uniform(0.1, 0.14), 0.098), hair)
                add(BALL, (0, -0.01, -0.09), (0.015, 0.025, 0.02), skin)
                for x, y in ((-0.03, 0.02), (0.03, 0.02), (0, -0.05)):
                    add(BALL, (x, y, -0.08), (0.017, 0.007, 0.01), hair)
        for side in (-1, 1):
            knee = (side * 0.12, 0.5, -0.4) if is_seated else rng.normal((side * 0.11, hip / 2, 0), 0.04)
            foot = np.multiply(knee, (1, 0.1, 1)) + rng.normal(0, 0.06, 3) * (0.5, 0, 1)
            self._limb(np.array([(side * 0.09, hip, 0), knee, foot]), 0.08, trousers)
            add(BALL, foot + (0, 0, -0.06), (0.05, 0.04, 0.13), hair)

    def hand(self) -> None:
        """With its forearm, around the frame's origin."""
        rng, tone = self.rng, self.rng.uniform(0.25, 0.95) * np.array([1, 0.76, 0.62])
        skin = self.material("clouds", plainness=0)._replace(colour=tone, contrast=0.1, repeats=6)
        self._limb([(0, -0.5, rng.normal(0, 0.15)), (0, -0.3, 0), (0, -0.04, 0)], 0.04, skin)
        self.scene.add(BALL, (0, 0, 0), (0.045, 0.058, 0.018), skin)
        spread, curl = rng.uniform(0.05, 0.3), rng.uniform(0, 0.03)
        for x, angle in ((-0.035, -4), (-0.03, -1), (-0.01, -0.3), (0.01, 0.3), (0.03, 1.2)):
            along = np.array([np.sin(angle * spread), np.cos(angle * spread), 0]) * 0.042
            knuckle = np.array([x, 0.04 * (angle > -2), 0])
            self._limb([knuckle, knuckle + along, knuckle + 2 * along + (0, 0, curl)], 0.01, skin)

    def ring(self, radius: float) -> None:
        """Or a handle, around the frame's origin: each eye sees something else through it."""
        paint, thick = self.material(plainness=0.6), radius * self.rng.uniform(0.05, 0.25)
        angles = np.linspace(0, self.rng.choice([np.pi, 2 * np.pi]), 17)
        points = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        for start, end in zip(points[:-1], points[1:], strict=True):
            self.scene.rod(start, end, thick, paint)
            self.scene.add(BALL, end, thick, paint)

    def sticks(self, length: float) -> None:
        """A bunch, such as stalks or brushes, from the frame's origin."""
        paint, radius = self.material(plainness=0.7), length * self.rng.uniform(0.005, 0.02)
        for tip in self.rng.normal((0, 1, 0), 0.25, (self.rng.integers(1, 8), 3)) * length:
            self.scene.rod(tip * -0.5, tip * 0.7, radius, paint)

    def foliage(self, centre: ArrayLike, radius: float, leaf: float, count: int) -> None:
        material = self.material("rough", "leaves")
        green = np.asarray(material.colour) * ((0.55, 0.9, 0.35) if self.rng.random() < 0.7 else 1)
        half = (leaf, leaf * 0.05, leaf * self.rng.uniform(0.15, 0.8))
        for offset in self.rng.normal(0, radius / 2, (count, 3)):
            shaded = material._replace(colour=green * self.rng.uniform(0.5, 1.3))
            self.scene.add(
                BALL, offset + centre, half, shaded, rotation_of(*self.rng.normal(0, (3, 0.8, 0.8)))
            )

    def plant(self) -> None:
        pot, height, radius = self.rng.uniform((0.08, 0.4, 0.15), (0.2, 1.4, 0.45))
        self.scene.add(CYLINDER, (0, pot, 0), pot, self.material())
        self.scene.rod((0, 0, 0), (0, height, 0), 0.012, self.material())
        self.foliage((0, height, 0), radius, self.rng.uniform(0.04, 0.15), int(self.rng.integers(25, 200)))

    def bush(self) -> None:
        radius = self.rng.uniform(0.3, 1.1)
        self.foliage((0, radius * 0.7, 0), radius, radius * self.rng.uniform(0.1, 0.25), 110)

    def tree(self) -> None:
        height, bark = self.rng.uniform(2, 9), self.material("rough", "wood", "leaves", plainness=0.05)
        top = np.array([self.rng.normal(0, 0.4), height, self.rng.normal(0, 0.4)])
        self.scene.rod((0, -0.2, 0), top, height * self.rng.uniform(0.008, 0.04), bark)
        for share in self.rng.uniform(0.3, 1, self.rng.integers(1, 5)):
            tip = top * share + self.rng.normal((0, 0.1, 0), 0.2) * height
            self.scene.rod(top * share, tip, height * 0.005, bark)
            self.foliage(tip, height * 0.2, height * self.rng.uniform(0.025, 0.06), 35)

    def rock(self) -> None:
        stone, size = self.material("rough", "leaves", plainness=0.05), self.rng.uniform(0.1, 0.9)
        for offset in self.rng.normal(0, size / 2, (self.rng.integers(1, 5), 3)) * (1, 0.3, 1):
            turn = rotation_of(*self.rng.normal(0, 1, 3))
            self.scene.add(int(self.rng.integers(2)), offset, size * self.rng.uniform(0.4, 1, 3), stone, turn)

    def fence(self) -> None:
        length, height, gap, radius = self.rng.uniform((0.8, 0.7, 0.1, 0.006), (4, 2, 0.6, 0.035))
        paint = self.material()
        for x in np.arange(-length, length, gap):
            self.scene.rod((x, 0, 0), (x, height, 0), radius, paint)
        for y in np.linspace(height, 0.2, self.rng.integers(1, 5)):
            self.scene.rod((-length, y, 0), (length, y, 0), radius * 1.3, paint)

    def oddment(self) -> None:
        """Any shape at any height, so that the network cannot count on things standing on the floor."""
        half = (
            np.exp(self.rng.uniform(-4, -0.5, 3)) if self.rng.random() < 0.6 else self.rng.uniform(0.05, 0.4)
        )
        turn = rotation_of(*self.rng.normal(0, 1, 3))
        self.scene.add(
            int(self.rng.integers(3)), (0, self.rng.uniform(0, 2.6), 0), half, self.material(), turn
        )

    def repeated(self, prop: Callable[[], None], spots: list[tuple[float, float]], yaw: float) -> None:
        """The very same prop at each (x, z)."""
        state = self.rng.bit_generator.state
        for x, z in spots:
            self.rng.bit_generator.state = state
            with self.scene.at((x, 0, z), yaw):
                prop()
