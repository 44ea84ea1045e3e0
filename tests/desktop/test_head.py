import numpy as np
import pytest

from viewer.desktop.camera import Camera, glfw
from viewer.msi.geometry import NEAR
from viewer.ui import ViewSettings
from viewer.ui.head import FREE, limit_eye, limit_head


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
