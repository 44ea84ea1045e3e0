// A whole sphere, to be blended over the farther ones, as in the paper.
// The point comes from the pixel's own ray, so the mesh's flat faces distort nothing.

#if SURFACES
#include "radii.glsl"
#include "search.glsl"
#include "surfaces.glsl"

// A sphere holds the shell from the next nearer one out to itself. The first reaches in as far as
// surfaces do, and the last out to infinity.
Shown composite(Ray ray, int layer, int last) {
    float inner = layer == 0 ? NEAREST + 1e-3 : inverse_radius(layer - 1);
    float outer = layer == last_layer ? -1e-3 : inverse_radius(layer);
    return outer < nearest_allowed(ray.origin) ? shade(ray, search(ray, inner, outer)) : NOTHING;
}
#else
#include "layers.glsl"
#endif

flat in int layer;

layout(location = 0) out vec4 colour;
#if WRITE_DEPTH
layout(location = 1) out vec4 nearness;
#endif

void main() {
    Shown shown = composite(pixel_ray(), layer, layer);
    colour = shown.colour;
#if WRITE_DEPTH
    nearness = vec4(vec3(shown.nearness), colour.a);
#endif
}
