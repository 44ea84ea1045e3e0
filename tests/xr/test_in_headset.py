"""One sitting in the rig's headset, judged by its compositor's screenshots."""

import numpy as np
import pytest
from pytest import approx

from tests.subtitles.material import write_srt
from tests.xr.clip import FOCAL, GREY_BOX, NEAR_METRES, clock_in, clock_level, colour_in, far_spot, near_spot
from tests.xr.rig import MIRROR, eventually, wearing
from tests.xr.watcher import ALL_WELL
from viewer.xr.pointing import PANEL_PIXELS

FAR_AHEAD = (0, 59)  # pixels: where the far thing is, for a head that looks straight ahead
TURNED = {"position": (0.5, -0.4, 0.3), "degrees": (70, 0, 0)}
REFUSED = "nestview: the OpenXR runtime refuses depth"
SCENE_ALONE = "puppet.layers == ['PROJECTION']"


@pytest.fixture(scope="module")
def sitting(launcher, clip, tmp_path_factory):
    with wearing(launcher, tmp_path_factory.mktemp("home"), clip, XR_LOADER_DEBUG="warn") as wearer:
        assert not wearer.ask("player.paused")
        yield wearer
        wearer.xdotool("key", "ctrl+q")
        assert wearer.process.wait(120) == 0
    # The loader and Monado may speak here, so this also shows that every profile's bindings were accepted.
    chatter = ("LOG in xrCreateInstance", "\t", "nestview: waiting for the headset", REFUSED)
    assert [line for line in wearer.complaints if line and not line.startswith(chatter)] == []


@pytest.fixture
def wearer(sitting):
    """Paused, centred and looking ahead, with the panel closed and the clip's true depth."""
    sitting.ask("puppet.reset(headset)")
    sitting.pause_at(10)
    return sitting


def looks_ahead(left, right):
    assert far_spot(left) == approx(FAR_AHEAD, abs=6)
    assert (near_spot(left) + near_spot(right))[0] / 2 == approx(0, abs=5)
    assert colour_in(left, GREY_BOX) == approx(128, abs=2)
    return left, right


def shows_second(seconds):
    def check(left, _):
        assert clock_in(left) == seconds

    return check


def test_no_shader_links_after_the_first_frame_and_no_frame_is_torn(sitting):
    """First, since a seek begins another shot."""
    sitting.ask("puppet.set(true_depth=True)")  # which takes no time
    sitting.ask(f"puppet.watcher.begin(headset, {str(sitting.home)!r}), setattr(player, 'loop', True)")
    try:
        sitting.until("puppet.watcher.report(headset)['saw_enough']")
        hidden_at = sitting.ask("puppet.set(hidden=True) or time.perf_counter()")
        sitting.until(f"headset._mirror._drawn_at > {hidden_at}")  # which then draws the scene itself
        assert sitting.ask("puppet.watcher.report(headset)") == ALL_WELL
    finally:
        sitting.ask("puppet.watcher.end(headset), puppet.set(hidden=False), setattr(player, 'loop', False)")


def test_eyes_are_in_order_and_near_things_have_the_greater_disparity(wearer):
    def check(left, right):
        looks_ahead(left, right)
        assert near_spot(left)[0] - near_spot(right)[0] == approx(FOCAL * 0.063 / NEAR_METRES, rel=0.15)
        assert far_spot(left)[0] - far_spot(right)[0] == approx(0, abs=3)

    wearer.expect(check)


def test_both_eyes_share_their_swapchains_and_are_located_after_all_other_work(wearer):
    waits = ["xrWaitSwapchainImage"] * 2  # for colour and for depth
    assert wearer.ask("puppet.steps") == ["update", *waits, "xrLocateViews", "draw"]
    wearer.tap("b")
    assert wearer.until("'layers' in puppet.steps and puppet.steps")[-2:] == ["xrLocateViews", "draw"]
    assert wearer.ask("app.scene.uploader.is_threaded")


def test_mid_grey_arrives_as_mid_grey_in_both_eyes_and_the_mirror(wearer):
    _, right = wearer.expect(looks_ahead)
    assert colour_in(right, GREY_BOX) == approx(128, abs=2)
    assert wearer.look_at_mirror()[45, 78] == approx(128, abs=2)


def test_moving_the_head_shifts_near_things_more_than_far_ones(wearer):
    before, _ = wearer.expect(looks_ahead)
    wearer.place_head((0.15, 0, 0))

    def check(left, _):
        assert near_spot(before)[0] - near_spot(left)[0] == approx(FOCAL * 0.15 / NEAR_METRES, rel=0.15)
        assert far_spot(before)[0] - far_spot(left)[0] == approx(0, abs=7)

    wearer.expect(check)


def test_the_shipped_model_gives_that_disparity_and_parallax_too(wearer):
    wearer.ask("puppet.set(true_depth=False), player.seek(20)")
    wearer.until("app.scene.shown.frame.time == 20 and not player.waiting and bool(app.scene.shown.msi)")

    def near_leads_far_by(pixels, first, second):
        assert (near_spot(first) - near_spot(second) - abs(far_spot(first) - far_spot(second)))[0] > pixels
        return first

    wearer.expect(shows_second(20))
    before = wearer.expect(lambda left, right: near_leads_far_by(4, left, right))
    wearer.place_head((0.15, 0, 0))
    wearer.expect(lambda left, _: near_leads_far_by(10, before, left))


def test_walking_off_dims_the_picture_and_stays_inside_the_spheres(wearer):
    wearer.place_head((0, 0, -3))

    def check(left, _):
        assert colour_in(left, GREY_BOX) == approx(32, abs=8)
        assert near_spot(4.0 * left)[1] < -70  # still ahead, though nearer and so lower

    wearer.expect(check)


def test_submitted_depth_is_in_metres(wearer, tmp_path):
    wearer.expect(looks_ahead)
    wearer.ask(f"puppet.set(depth_path={str(path := tmp_path / 'depth.npy')!r})")
    wearer.until("not puppet.depth_path")
    height, width = (metres := np.load(path)).shape
    assert metres[round(0.63 * height), width // 2] == approx(NEAR_METRES, rel=0.1)
    assert metres[round(0.39 * height), width // 2] > 50


def test_asymmetric_fields_of_view_keep_things_in_their_directions(wearer):
    fovs = [[-0.9, 0.6, 0.7, -0.9], [-0.6, 0.9, 0.7, -0.9]]
    wearer.ask(f"remote.set_lenses({fovs})")
    assert wearer.ask("[tuple(view.fov) for view in headset._eyes.layer.views]") == approx(np.array(fovs))

    def check(left, right):
        assert not left[:, -10:].any() and not right[:, :10].any()  # beyond what was drawn
        looks_ahead(left, right)

    wearer.expect(check)


def test_late_frames_lower_the_resolution_and_leave_the_picture_in_place(wearer):
    width = "headset._eyes.layer.views[0].sub_image.image_rect.extent.width"
    wearer.ask("setattr(headset, '_governor', Governor()), puppet.set(drawing_delay=0.4)")
    wearer.until(f"{width} == headset._session.runtime.eye_sizes[0][0] // 2")
    wearer.expect(looks_ahead)


def test_squeeze_recentres_and_keeps_the_horizon_level(wearer):
    wearer.place_head(TURNED["position"], degrees=(70, -25, 30))
    wearer.tap("squeeze")
    wearer.place_head(**TURNED)
    wearer.expect(looks_ahead)


def test_lying_down_puts_the_scene_where_the_head_looks(wearer):
    wearer.place_head((0, -1, 0), degrees=(40, 85, 20))
    wearer.ask("setattr(app.settings, 'lying_down', True)")
    wearer.ask("None")
    wearer.expect(looks_ahead)


def test_a_pauses_and_the_stick_seeks(wearer):
    wearer.tap("a", hand=0)
    wearer.until("player.position > 11.5")
    wearer.tap("a", hand=1)
    paused, position = wearer.ask("player.paused, player.position")
    assert paused
    wearer.expect(
        lambda left, right: shows_second(wearer.ask("round(app.scene.shown.frame.time)"))(left, right)
    )
    assert wearer.ask("player.position") == position > 11

    wearer.pause_at(30)
    for direction, seconds in ((1, 35), (-1, 30)):
        wearer.tap("stick", hand=0, values=(direction, 0))
        wearer.expect(shows_second(seconds))
    wearer.tap("stick", values=(0, -1))
    assert wearer.ask("player.listener.volume") == approx(0.95)


def test_the_trigger_opens_the_panel_and_clicks_under_a_visible_pointer(wearer):
    wearer.tap("trigger")
    spot = wearer.point_at("Seek", across=0.76)
    assert wearer.ask("puppet.layers") == ["PROJECTION", "QUAD", "QUAD", "QUAD"]
    x, y = np.round((240, 270) + FOCAL * (spot[:2] + (0.0315, 0)) * (1, -1) / -spot[2]).astype(int)

    def shows_dot_on_dark_bar(left, _):
        assert left[y - 4 : y + 4, x - 4 : x + 4].min(axis=2).max() > 230
        assert np.median(left[y + 4 : y + 12, 200:260]) < 70

    wearer.expect(shows_dot_on_dark_bar)
    wearer.tap("trigger")
    assert (position := wearer.until("player.position > 10 and player.position")) == approx(45.6, abs=1)
    wearer.aim(0, 60)
    wearer.tap("trigger")
    wearer.until(SCENE_ALONE)
    wearer.expect(shows_second(wearer.until("not player.waiting and round(app.scene.shown.frame.time)")))
    assert wearer.ask("app.scene.shown.frame.time") == approx(position, abs=1)


def test_keys_and_the_mouse_work_in_the_mirror(wearer):
    wearer.xdotool("key", "Right", "Tab")
    wearer.until("player.position == 15 and 'QUAD' in puppet.layers and not panel._layouts_owed")
    middle = np.reshape(wearer.ask("panel.places['3×']"), (2, 2)).mean(axis=0)
    wearer.xdotool("mousemove", *np.round(MIRROR[:2] + middle / PANEL_PIXELS * MIRROR[2:]).astype(int))
    wearer.xdotool("click", 1)
    wearer.until("app.settings.ipd_factor == 3")
    wearer.tap("b")

    def check(left, right):
        assert near_spot(left)[0] - near_spot(right)[0] == approx(3 * FOCAL * 0.063 / NEAR_METRES, rel=0.15)

    wearer.until(SCENE_ALONE)
    wearer.expect(check)


def test_an_inference_of_a_whole_second_stalls_no_display_frame(wearer):
    wearer.ask(
        "puppet.set(hold_inference=True, true_depth=False), setattr(player, 'paused', False), player.seek(20)"
    )
    since = wearer.until("puppet.inferring_since")
    # The inference now lasts until it is let go, so a frame that waited for it would never come.
    wearer.place_head(degrees=(180, 0, 0))
    wearer.expect(sees_only_the_backdrop)
    wearer.place_head()
    wearer.until(f"time.monotonic() > {since + 1} and app.scene.shown.frame.time > 21")
    wearer.expect(looks_ahead)
    assert wearer.ask("puppet.inferring_since, puppet.set(hold_inference=False)")[0] == since


def sees_only_the_backdrop(left, _):
    assert np.mean(left[..., 2] > 1.3 * left[..., 1]) > 0.95


def test_when_the_runtime_wants_no_pictures_only_the_mirror_is_drawn(wearer):
    wearer.ask("puppet.set(hidden=True), player.seek(50)")
    wearer.until("app.scene.shown.frame.time == 50")
    assert wearer.ask("puppet.layers") == []

    def check():
        assert wearer.look_at_mirror()[50, 235] == approx(clock_level(50), abs=3)

    eventually(check)


def test_taking_the_headset_off_pauses_and_putting_it_on_centres(wearer):
    wearer.ask("setattr(player, 'paused', False), puppet.sense_presence(False)")
    assert wearer.ask("player.paused")
    wearer.place_head(**TURNED)
    wearer.ask("puppet.sense_presence(True)")
    assert not wearer.ask("player.paused")
    wearer.expect(looks_ahead)


def test_the_scene_follows_the_runtimes_own_recentring(wearer):
    wearer.place_head(**TURNED)
    wearer.tap("squeeze")
    centre = "abs(headset._centring.pose.position[::2]).max()"
    assert wearer.ask(centre) > 0.4
    wearer.ask("puppet.monado_ctl('-c')")
    wearer.until(f"bool({centre} < 0.01)")
    wearer.expect(looks_ahead)


def words_spot(picture):
    """The middle of what is white: pixels right of and above the picture's centre."""
    rows, columns = np.nonzero(picture.min(axis=2) > 165)
    assert len(rows) > 30
    return np.array([np.percentile(columns, [0, 100]).mean() - 239.5, 269.5 - rows.mean()])


def test_subtitles_keep_in_front_of_the_scene_and_follow_the_gaze(wearer):
    words = write_srt(wearer.home / "words.srt", (0, 60, "IIII Some words IIII"))
    wearer.ask(f"player.open([{str(words)!r}])")

    def at(nearest, farthest):
        def check(left, right):
            assert (words_spot(left) + words_spot(right)) / 2 == approx((0, -70), abs=6)
            assert farthest > FOCAL * 0.063 / (words_spot(left) - words_spot(right))[0] > nearest

        return check

    try:
        wearer.expect(at(0.7, NEAR_METRES))
        wearer.place_head(degrees=(120, 20, 0))
        wearer.until("headset._subtitles._follower.yaw > 2.08")
        wearer.ask("player.subtitles.choose(1)")  # new words need not drift back
        wearer.expect(at(1.5, 2.6))
    finally:
        wearer.ask("player.subtitles.choose('off')")
    wearer.until(SCENE_ALONE)


def test_a_frame_refused_for_its_depth_costs_only_the_depth(wearer):
    """Last, since the depth stays off."""
    wearer.ask("puppet.set(refuses_depth=True)")
    wearer.until("not headset._eyes.has_depth")
    wearer.pause_at(30)
    wearer.expect(shows_second(30))
    wearer.expect(looks_ahead)
    assert wearer.log.count(REFUSED) == 1
