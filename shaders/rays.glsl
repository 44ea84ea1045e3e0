// Each pixel's ray, in the MSI's axes and units: the twin of viewer/msi/reference/rays.py.

#include "geometry.glsl"
#include "head.glsl"

struct Ray {
    vec3 origin, direction;
};

// Fractions across and down the viewport.
vec2 pixel_position() {
    vec2 from_corner = (gl_FragCoord.xy - viewport.xy) / viewport.zw;
    return vec2(from_corner.x, 1.0 - from_corner.y);
}

Ray pixel_ray() {
#if PERSPECTIVE
    vec3 direction = normalize(vec3(mix(tangents.xy, tangents.zw, pixel_position()), -1.0));
    return Ray(head_position, head_rotation * direction);
#else
    vec2 angles = panorama_angles(pixel_position());
    vec3 aside = vec3(cos(angles.x), 0.0, sin(angles.x)) * eye_offset;
    return Ray(head_position + head_rotation * aside, head_rotation * direction_of(angles));
#endif
}

// The unit direction from the centre to where a ray leaves the sphere of radius 1 / `inverse`.
vec3 towards(Ray ray, float inverse) {
    vec3 start = ray.origin * inverse;
    float along = dot(start, ray.direction);
    return start + (sqrt(max(along * along + 1.0 - dot(start, start), 0.0)) - along) * ray.direction;
}

// 1 / the distance of such a point in front of the eye.
float nearness_of(Ray ray, vec3 toward, float inverse) {
    return inverse / dot(ray.origin * inverse - toward, head_rotation[2]);
}
