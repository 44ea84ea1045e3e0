// Notes a pixel's crossings. Blending keeps the greatest of each, which is the first along the ray.

#include "crossings.glsl"

in vec4 point;
flat in int is_back;

layout(location = 0) out vec4 crossings;

void main() {
    vec2 front = is_back == 0 || point.w == 0.0 ? front_crossings(point.z, point.xy) : vec2(-1.0);
    vec3 found = vec3(front, is_back == 1 ? point.z : -1.0);
    crossings = vec4(max(stored(found), 0.0), 0.0);
}
