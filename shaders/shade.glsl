// One sphere at one pixel: the twin of `_shade` in viewer/msi/reference.py.
// The point comes from the pixel's own ray, so the mesh's flat faces distort nothing.

#include "rays.glsl"
#include "radii.glsl"
#include "eyes.glsl"
#include "opacity.glsl"

uniform sampler2DArray blend, fill;
uniform sampler2D background;
uniform int last_layer;
uniform float world_scale;

// Where a ray leaves a sphere.
struct Crossing {
    vec3 point;
    vec2 angles;
    Texels texels;
};

Crossing cross_layer(vec3 origin, vec3 direction, int layer) {
    vec3 point = hit_sphere(origin, direction, radius_of(layer));
    vec2 angles = angles_of(point);
    Texels texels = nearest_texels(panorama_position(angles), layer);
    if (layer == last_layer) texels.opacities = vec4(1.0);
    return Crossing(point, angles, texels);
}

// What the two eyes see of a point, mixed: the twin of `_seen`, which explains the unseen disc.
vec3 seen_at(vec3 point, float azimuth, float left_share) {
    float outside = dot(point.xz, point.xz) - EYE_RADIUS * EYE_RADIUS;
    bool unseen = outside < 0.0;
    float along_ray = sqrt(max(outside, 0.0));
    float half_chord = sqrt(max(EYE_RADIUS * EYE_RADIUS - point.z * point.z, 1e-12));
    float shift = safe_atan(unseen ? point.z : EYE_RADIUS, unseen ? half_chord : along_ray);
    vec2 azimuths = unseen ? vec2(-shift, shift) : azimuth + vec2(shift, -shift);
    float elevation = safe_atan(point.y, along_ray);
    return mix(
        eye_colour(1, vec2(azimuths.y, elevation)),
        eye_colour(0, vec2(azimuths.x, elevation)),
        unseen ? 0.5 - 0.5 * point.x / half_chord : left_share);
}

// Colour and opacity.
vec4 shade(Crossing crossing, int layer) {
    // GL clamps the layer's number, so an array with a single layer serves for all.
    vec3 at = vec3(panorama_position(crossing.angles), layer);
    float left_share = textureLod(blend, at, 0.0).r;
    vec3 seen = seen_at(crossing.point, crossing.angles.x, left_share);
#if SHOW_DEPTH
    vec3 shown = vec3(min(NEAR / (radius_of(layer) * world_scale), 1.0));
#elif SHOW_BLEND
    vec3 shown = vec3(left_share);
#else
    vec3 shown = mix(seen, textureLod(background, at.xy, 0.0).rgb, textureLod(fill, at, 0.0).r);
#endif
    return vec4(shown, upsampled_opacity(crossing.texels, seen));
}

// 1 / metres in front of the eye.
float nearness_of(Crossing crossing, vec3 origin) {
    return 1.0 / (dot(origin - crossing.point, head_rotation[2]) * world_scale);
}
