// Composites a pixel's layers from the front, past those that are empty there, until it is opaque.

#include "shade.glsl"
#include "output.glsl"

uniform sampler2D first_layers;  // from first_layer.frag
uniform ivec2 layer_range;  // the first and the last to draw

void main() {
    vec3 origin, direction;
    pixel_ray(origin, direction);
#if FIRST_LAYERS
    int layer = int(texelFetch(first_layers, ivec2(gl_FragCoord.xy - viewport.xy), 0).r);
#else
    int layer = layer_range.x;
#endif
    vec4 sum = vec4(0.0);
    float nearness_sum = 0.0;
    do {
        // A loop of its own, so that neighbouring pixels reach the costly shading together.
        // A pixel that has stopped keeps its layer: llvmpipe runs it again along with the others.
        Crossing crossing;
        bool goes_on;
        do {
            crossing = cross_layer(origin, direction, layer);
            goes_on = crossing.texels.opacities == vec4(0.0) && layer < layer_range.y;
            layer += int(goes_on);
        } while (goes_on);
        vec4 shaded = shade(crossing, layer);
        float share = shaded.a * (1.0 - sum.a);
        sum += vec4(shaded.rgb, 1.0) * share;
        nearness_sum += nearness_of(crossing, origin) * share;
        layer++;
    } while (sum.a < 0.999 && layer <= layer_range.y);
    write_pixel(sum.rgb, nearness_sum);
}
