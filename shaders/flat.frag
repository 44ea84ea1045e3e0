// The video with no depth: one eye at infinity, as an ordinary player shows it, or both as they are stored.

#include "rays.glsl"
#include "eyes.glsl"
#include "output.glsl"

uniform vec2 source_scale;  // the viewport's size over the size of the two eyes, one above the other

void main() {
#if SHOW_SOURCE
    vec2 at = (pixel_position() - 0.5) * source_scale + 0.5;
    vec2 in_eye = vec2(at.x, at.y * 2.0);
    vec3 stored = at.y < 0.5 ? picture_colour(0, in_eye) : picture_colour(1, in_eye - vec2(0.0, 1.0));
    write_pixel(at == clamp(at, 0.0, 1.0) ? stored : vec3(0.0), 0.0);
#else
    vec3 origin, direction;
    pixel_ray(origin, direction);
    write_pixel(eye_colour(EYE, angles_of(direction)), 0.0);
#endif
}
