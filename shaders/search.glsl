// Finds crossings by stepping along a ray, for the views that sheets.vert cannot rasterize.

#include "rays.glsl"
#include "crossings.glsl"

// Between two values of 1 / distance.
vec3 search(Ray ray, float first, float final) {
    float nearest = nearest_allowed(ray.origin);
    first = min(first, nearest + 1e-3);
    float steps = ceil(length(cross(ray.origin, ray.direction)) * (first - final) / STRIDE + 1e-3);
    vec3 found = vec3(-1.0);
    vec2 before = vec2(-1.0);
    float last = first;
    for (float taken = 0.0; taken <= steps && max(found.y, found.z) < 0.0; taken++) {
        float inverse = mix(first, final, taken / steps);
        vec2 at = panorama_position(angles_of(towards(ray, inverse)));
        vec2 after = inverse - min(textureLod(depths, at, 0.0).rg * DEPTH_RANGE, nearest);
        vec2 met = max(last + (inverse - last) * before / max(before - after, 1e-9), 0.0);
        if (before.x > 0.0 && after.x <= 0.0) {
            found.xy = max(found.xy, front_crossings(met.x, panorama_position(angles_of(towards(ray, met.x)))));
        }
        if (before.y > 0.0 && after.y <= 0.0) found.z = met.y;
        last = inverse;
        before = after;
    }
    return found;
}
