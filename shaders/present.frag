// Copies whole spheres, once blended, to the caller's framebuffer.

#include "output.glsl"

uniform sampler2D composite, nearness;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
#if WRITE_DEPTH
    write_pixel(texelFetch(composite, pixel, 0).rgb, texelFetch(nearness, pixel, 0).r);
#else
    write_pixel(texelFetch(composite, pixel, 0).rgb, 0.0);
#endif
}
