// Notes a pixel's crossings. Blending keeps the greatest of each, which is the first along the ray.

#include "crossings.glsl"

in vec3 point;
flat in int is_back;

layout(location = 0) out vec4 crossings;

void main() {
    vec3 found = is_back == 1 ? vec3(-1.0, -1.0, point.z) : vec3(front_crossings(point.z, point.xy), -1.0);
    crossings = vec4(max(stored(found), 0.0), 0.0);
}
