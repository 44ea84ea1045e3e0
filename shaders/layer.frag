// A whole sphere, to be blended over the farther ones, as in the paper.

#include "shade.glsl"

flat in int layer;

layout(location = 0) out vec4 colour;
#if WRITE_DEPTH
layout(location = 1) out vec4 nearness;
#endif

void main() {
    vec3 origin, direction;
    pixel_ray(origin, direction);
    Crossing crossing = cross_layer(origin, direction, layer);
    colour = shade(crossing, layer);
#if WRITE_DEPTH
    nearness = vec4(vec3(nearness_of(crossing, origin)), colour.a);
#endif
}
