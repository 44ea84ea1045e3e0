// Shades a pixel's crossings: the twin of viewer/msi/reference/surfaces.py, which names the constants.
//
// Software GL runs both sides of every branch, but a loop only as often as some nearby pixel needs it.
// So the video is read in one place, in a loop, and most pixels pass through it once.

#include "rays.glsl"
#include "rig.glsl"
#include "eyes.glsl"
#include "crossings.glsl"
#include "shown.glsl"

uniform sampler2D background, grain;
uniform vec2 msi_size;
uniform float filter_strength;

// What a small step in azimuth and elevation adds to a direction.
vec3 displacement(vec3 toward, vec2 step) {
    float level = sqrt(dot(toward.xz, toward.xz) + 1e-12);
    vec3 upward = vec3(toward.x, 0.0, toward.z) * (-toward.y / level) + vec3(0.0, level, 0.0);
    return vec3(-toward.z, 0.0, toward.x) * step.x + upward * step.y;
}

// Across and upward, for each texel.
vec2 matte_slope(vec2 at) {
    vec2 position = at * msi_size - 0.5, past = fract(position);
    // At the texels' shared corner, the sampler's own rounding cannot choose other texels than ours.
    vec4 four = textureGather(shares, (floor(position) + 1.0) / msi_size);
    return vec2(mix(four.z - four.w, four.y - four.x, past.y), mix(four.w - four.x, four.z - four.y, past.x));
}

// A step toward the front's side of an edge, in azimuth and elevation.
vec2 filter_step(vec2 at) {
    vec2 slope = matte_slope(at);
    return slope * inversesqrt(dot(slope, slope) + 0.01) * FILTER_REACH * vec2(2.0 * PI, PI) / msi_size;
}

// Joint bilateral upsampling across the matte's edge. `lumas` are here, a step inside and a step outside.
float edge_opacity(float matte, vec3 lumas) {
    matte = clamp(matte, CLEAR, SOLID);
    float odds = matte - CLEAR;
#if FILTER
    float evidence = (lumas.y - lumas.z) * (lumas.x - (lumas.y + lumas.z) / 2.0) * FILTER_GAIN * filter_strength;
    odds *= exp(clamp(evidence, -FILTER_LIMIT, FILTER_LIMIT));
#endif
    return smoothstep(EDGE_FROM, EDGE_TO, odds / (odds + SOLID - matte));
}

// The left eye's share, and from 0 to 1 how far the ray is from both eyes' own.
vec2 choose_eye(Ray ray, vec3 toward, float inverse, float blend) {
    vec3 middle, baseline;
    baseline_at(toward, inverse, middle, baseline);
    vec3 offset = ray.origin - middle;
    offset -= toward * dot(offset, toward);
    float rightward = dot(offset, baseline) / (dot(baseline, baseline) + 1e-6);
    float off_ray = smoothstep(ON_RAY, OFF_RAY, length(offset + (rightward < 0.0 ? baseline : -baseline)));
    float leftward = 1.0 - smoothstep(-MIDDLE, MIDDLE, rightward);
    vec2 blocked = 1.0 - smoothstep(BLOCKED, OPEN, vec2(blend, 1.0 - blend));
    float left_share = leftward + (blocked.y * (1.0 - leftward) - blocked.x * leftward) * off_ray;
    return vec2(across_the_pole(toward, inverse, left_share), off_ray);
}

// `weights` are the left eye's, the right eye's and the fill's. `lumas`, for the filter, need `is_edge`.
vec3 point_colour(vec3 toward, float inverse, vec2 at, vec3 weights, bool is_edge, out vec3 lumas) {
    vec4 borrowed = textureLod(grain, at, 0.0);
    vec3 source = direction_of(panorama_angles(at) + (borrowed.xy * 255.0 - 128.0) * vec2(GRAIN_STEP, -GRAIN_STEP));
    vec3 smooth_fill = textureLod(background, at, 0.0).rgb, colour = vec3(0.0);
    vec3 inward = bool(FILTER) ? displacement(toward, filter_step(at)) : vec3(0.0);
    int guide = int(weights.x < LEFT_GUIDES);
    vec2 sides = vec2(bool(FILTER) && is_edge);  // like `weights`, what is still to be read
    float lit = 0.0, most = max(max(weights.x, weights.y) + weights.z, 1e-3);
    lumas = vec3(0.0);
    do {
        vec3 own = weights * (weights.x > 0.0 ? vec3(1, 0, 0) : weights.y > 0.0 ? vec3(0, 1, 0) : vec3(0, 0, 1));
        vec2 side = sides * (own != vec3(0.0) ? vec2(0, 0) : sides.x > 0.0 ? vec2(1, 0) : vec2(0, 1));
        int eye = side != vec2(0.0) ? guide : int(own.y > 0.0);
        vec3 point = own.z > 0.0 ? source : toward + inward * (side.x - side.y);
        Place place = place_in_eye(eye, sight(eye, point, inverse));
        vec4 seen = read_place(eye, place);
        float fine = clamp(dot(seen.rgb, LUMA_WEIGHTS) - borrowed.z, -GRAIN_LIMIT, GRAIN_LIMIT) * borrowed.w;
        colour += (seen.rgb * (own.x + own.y) + clamp(smooth_fill + fine, 0.0, 1.0) * own.z) * visibility(place);
        lit += (own.x + own.y + own.z) * visibility(place);
        lumas += seen.a * vec3(own.x + own.y, side);
        weights -= own;
        sides -= side;
    } while (weights.y + weights.z + sides.y > 0.0);
    return LENS == WHOLE_SPHERE ? colour : colour / max(lit, most);  // one eye fills in past the other's edge
}

// What parallel lenses took is seen through a frame, or else its edges would follow its depth.
float through_window(Ray ray) {
#if PARALLEL && LENS != WHOLE_SPHERE
    vec3 eye = vec3(clamp(ray.origin.x, -EYE_RADIUS, EYE_RADIUS), 0.0, 0.0);
    float inverse = (LENS == FLAT ? min(0.5 / lens_shape[0].x, 1.0) : 1.0) / NEAR;
    vec3 at_frame = normalize(towards(ray, inverse) - eye * inverse);
    return smoothstep(0.0, FADE / 2.0, min(lens_place(0, ray.direction).margin, lens_place(0, at_frame).margin));
#else
    return 1.0;
#endif
}

// An edge of the front, over whatever is solid behind it.
Shown shade(Ray ray, vec3 crossings) {
    Shown sum = NOTHING;
    float behind = max(crossings.y, crossings.z);
    bool is_edge = crossings.x > max(behind, 0.0) + APART, goes_on;
    do {
        float inverse = max(is_edge ? crossings.x : behind, 0.0);
        vec3 toward = towards(ray, inverse);
        vec2 at = panorama_position(angles_of(toward));
        vec3 share = textureLod(shares, at, 0.0).rgb;
        vec2 eyes = choose_eye(ray, toward, inverse, share.b);
        bool is_back = !is_edge && crossings.z > crossings.y + APART;
        float hidden = is_back ? smoothstep(0.1, 0.9, share.g) * eyes.y : 0.0;
        vec3 weights = vec3(vec2(eyes.x, 1.0 - eyes.x) * (1.0 - hidden), hidden), lumas;
        vec3 colour = point_colour(toward, inverse, at, weights, is_edge, lumas) * through_window(ray);
        float opacity = is_edge ? edge_opacity(share.r, lumas) : float(behind >= 0.0);
        add_behind(sum, colour, opacity, eyes.x, inverse, nearness_of(ray, toward, inverse));
        goes_on = is_edge && opacity < 1.0;
        is_edge = false;
    } while (goes_on);
    return sum;
}
