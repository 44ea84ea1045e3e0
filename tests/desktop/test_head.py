from types import SimpleNamespace

import numpy as np
import pytest

from tests.render.scenes import surface_msi
from viewer.desktop.camera import Camera, glfw
from viewer.msi.geometry import NEAR
from viewer.ui import ViewSettings
from viewer.ui.clearance import Clearance
from viewer.ui.head import FREE, limit_eye, limit_head, volume_radius


@pytest.mark.parametrize("seed", range(20))
def test_the_head_eases_into_its_volume_and_no_eye_passes_through_a_sphere(seed):
    random = np.random.default_rng(seed)
    settings = ViewSettings(
        ipd_factor=random.uniform(0, 6),
        extrapolation=random.uniform(0.5, 5),
        head_radius=random.uniform(0.05, 0.8),
    )
    scale, direction = 2 ** random.uniform(-3, 4), random.normal(size=3)
    radius = settings.head_radius * scale
    wanted = np.linspace(0, 3 * radius, 200)
    tracked = np.outer(wanted / settings.extrapolation, direction / np.linalg.norm(direction))
    heads, brightness = zip(*(limit_head(each, settings, radius) for each in tracked), strict=True)
    reached, free = np.linalg.norm(heads, axis=1), wanted < FREE * radius
    assert reached[free] == pytest.approx(wanted[free]) and set(np.array(brightness)[free]) == {1}
    assert reached.max() <= radius and np.all(
        (np.diff(reached) >= 0) & (np.diff(reached) < 1.001 * wanted[1])
    )
    assert np.all(np.diff(brightness) <= 0) and 0 < brightness[-1] < 0.5
    assert np.linalg.norm(limit_eye(heads[-1], 0.04 * random.normal(size=3), settings, scale)) < NEAR * scale


@pytest.mark.parametrize("asked", [0.1, 0.38, 0.8])
def test_the_volume_shrinks_when_something_is_near_and_never_reaches_it(asked):
    nearness = np.linspace(0, 2.5, 26)
    radii = np.array([volume_radius(ViewSettings(head_radius=asked), each) for each in nearness])
    assert radii[0] == radii[10] == asked and radii[-1] < 0.7 * asked
    assert np.all(np.diff(radii) <= 0) and np.all(radii * nearness < 0.81)


def test_what_comes_near_is_followed_soon_and_let_go_slowly_but_a_cut_starts_afresh():
    clearance = Clearance()

    def after(time, inverse, shot=0):
        frame = SimpleNamespace(time=time, shot=shot)
        clearance.follow(SimpleNamespace(frame=frame, msi=surface_msi(np.full((20, 40), inverse))))
        return clearance.nearest

    assert after(0, 0.5) == 0.5
    assert 0.5 < after(0.03, 2.0) < 0.7
    assert after(2, 2.0) > 1.95
    assert after(3, 0.5) > 1.7
    assert after(3.03, 0.5, shot=1) == 0.5


def test_the_sway_ends_without_a_jump_when_the_user_moves():
    settings = ViewSettings()
    camera = Camera(settings)
    camera.advance(1.5, set())
    swayed = camera.position
    camera.advance(0.1, {glfw.KEY_W})
    camera.advance(1.0, set())
    assert swayed[0] > 0.05 and not settings.sway
    assert camera.position - swayed == pytest.approx([0, 0, -0.03])


def test_walking_follows_the_heading_and_comes_straight_back_from_the_edge():
    settings = ViewSettings()
    camera = Camera(settings)
    camera.drag(-np.pi / 4, 0.2)  # a quarter turn to the right, and up
    for _ in range(100):
        camera.advance(0.1, {glfw.KEY_W})
    assert camera.position == pytest.approx([1.2 * settings.head_radius, 0, 0])
