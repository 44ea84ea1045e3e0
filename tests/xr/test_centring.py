import pytest

from viewer.xr.centring import Centring
from viewer.xr.head import Head

SEAT, DESK, LEANING, SOFA = (0, 0, 0), (0.5, -0.5, 0), (0.1, 0, 0), (2, 0, 0)


@pytest.mark.parametrize(
    ("frames", "centre"),
    [
        pytest.param([(DESK, False), (SEAT, True), (LEANING, True)], SEAT, id="starts on the desk"),
        pytest.param([(LEANING, False), (SEAT, True)], SEAT, id="starts in the hands"),
        pytest.param([(SEAT, True), (LEANING, False), (LEANING, True)], SEAT, id="the system's menu"),
        pytest.param([(SEAT, True), (DESK, False)], SEAT, id="stays still until it is on again"),
        pytest.param([(SEAT, True), (DESK, False), (LEANING, True)], LEANING, id="off and on again"),
        pytest.param([(SEAT, True), (None, False), (SOFA, True)], SOFA, id="carried off with no frames"),
        pytest.param([(SEAT, True), (SOFA, True)], SEAT, id="walks away wearing it"),
    ],
)
def test_the_scene_is_centred_when_the_headset_is_put_on_and_only_then(frames, centre):
    centring, head = Centring(), Head()
    for head.position, focused in frames:
        centring.set_focus(focused)
        if head.position:
            centring.update(head, lying_down=False)
    assert tuple(centring.pose.position) == centre
