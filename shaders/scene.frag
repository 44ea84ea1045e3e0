// All of a pixel's layers in one shader, straight into the caller's framebuffer.

#include "output.glsl"

#if SURFACES
#include "search.glsl"
#include "surfaces.glsl"

uniform sampler2D crossings;  // from sheets.frag

Shown composite(Ray ray) {
#if PERSPECTIVE
    vec3 found = restored(texelFetch(crossings, ivec2(gl_FragCoord.xy), 0).rgb);
    return shade(ray, vec3(found.xy, max(found.z, 0.0)));
#else
    return shade(ray, search(ray, NEAREST + 1e-3, -1e-3));
#endif
}
#else
#include "layers.glsl"

uniform ivec2 layer_range;  // the first and the last to draw

Shown composite(Ray ray) {
    return composite(ray, layer_range.x, layer_range.y);
}
#endif

void main() {
    Shown shown = composite(pixel_ray());
    write_pixel(shown.colour.rgb, shown.nearness);
}
