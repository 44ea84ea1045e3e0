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

// A nearby direction, by a small step in azimuth and elevation.
vec3 moved(vec3 toward, vec2 step) {
    float level = sqrt(dot(toward.xz, toward.xz) + 1e-12);
    vec3 upward = vec3(toward.x, 0.0, toward.z) * (-toward.y / level) + vec3(0.0, level, 0.0);
    return toward + vec3(-toward.z, 0.0, toward.x) * step.x + upward * step.y;
}

// Across and upward, for each texel.
vec2 matte_slope(vec2 at) {
    vec2 position = at * msi_size - 0.5, past = fract(position);
    // At the texels' shared corner, the sampler's own rounding cannot choose other texels than ours.
    vec4 four = textureGather(shares, (floor(position) + 1.0) / msi_size);
    return vec2(mix(four.z - four.w, four.y - four.x, past.y), mix(four.w - four.x, four.z - four.y, past.x));
}

float luma_at(int eye, vec3 toward, float inverse) {
    return read_luma(eye, place_in_eye(eye, sight(eye, toward, inverse)));
}

// Joint bilateral upsampling across the matte's edge.
float edge_opacity(vec3 toward, float inverse, vec2 at, float matte, int eye, float here) {
    matte = clamp(matte, CLEAR, SOLID);
    float odds = matte - CLEAR;
#if FILTER
    vec2 slope = matte_slope(at);
    vec2 inward = slope * inversesqrt(dot(slope, slope) + 0.01) * FILTER_REACH * vec2(2.0 * PI, PI) / msi_size;
    float inside = luma_at(eye, moved(toward, inward), inverse);
    float outside = luma_at(eye, moved(toward, -inward), inverse);
    float evidence = (inside - outside) * (here - (inside + outside) / 2.0) * FILTER_GAIN * filter_strength;
    odds *= exp(clamp(evidence, -FILTER_LIMIT, FILTER_LIMIT));
#endif
    return smoothstep(EDGE_FROM, EDGE_TO, odds / (odds + SOLID - matte));
}

// The left eye's share, and from 0 to 1 how far the ray is from both eyes' own.
vec2 choose_eye(Ray ray, vec3 toward, float inverse, float blend) {
    vec3 baseline = baseline_at(toward), offset = ray.origin - toward * dot(ray.origin, toward);
    float rightward = dot(offset, baseline) / (dot(baseline, baseline) + 1e-6);
    float off_ray = smoothstep(ON_RAY, OFF_RAY, length(offset + (rightward < 0.0 ? baseline : -baseline)));
    float leftward = 1.0 - smoothstep(-MIDDLE, MIDDLE, rightward);
    vec2 blocked = 1.0 - smoothstep(BLOCKED, OPEN, vec2(blend, 1.0 - blend));
    float left_share = leftward + (blocked.y * (1.0 - leftward) - blocked.x * leftward) * off_ray;
    return vec2(across_the_pole(toward, inverse, left_share), off_ray);
}

// Colour, and the source's own Y'. `weights` are the left eye's, the right eye's and the fill's.
vec4 point_colour(vec3 toward, float inverse, vec2 at, vec3 weights) {
    vec4 borrowed = textureLod(grain, at, 0.0);
    vec3 source = direction_of(panorama_angles(at) + (borrowed.xy * 255.0 - 128.0) * vec2(GRAIN_STEP, -GRAIN_STEP));
    vec3 smooth_fill = textureLod(background, at, 0.0).rgb;
    vec4 colour = vec4(0.0);
    do {
        int part = weights.x > 0.0 ? 0 : weights.y > 0.0 ? 1 : 2, eye = part & 1;
        Place place = place_in_eye(eye, sight(eye, part == 2 ? source : toward, inverse));
        vec4 seen = read_place(eye, place);
        float fine = clamp(dot(seen.rgb, LUMA_WEIGHTS) - borrowed.z, -GRAIN_LIMIT, GRAIN_LIMIT) * borrowed.w;
        vec3 own = weights * vec3(equal(ivec3(part), ivec3(0, 1, 2)));
        seen *= own.x + own.y;
        colour += vec4((seen.rgb + clamp(smooth_fill + fine, 0.0, 1.0) * own.z) * visibility(place), seen.a);
        weights -= own;
    } while (weights.y + weights.z > 0.0);
    return colour;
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
        vec4 colour = point_colour(toward, inverse, at, vec3(vec2(eyes.x, 1.0 - eyes.x) * (1.0 - hidden), hidden));
        float opacity = float(behind >= 0.0);
        if (is_edge) opacity = edge_opacity(toward, inverse, at, share.r, int(eyes.x < 0.5), colour.a);
        add_behind(sum, colour.rgb, opacity, eyes.x, inverse, nearness_of(ray, toward, inverse));
        goes_on = is_edge && opacity < 1.0;
        is_edge = false;
    } while (goes_on);
    return sum;
}
