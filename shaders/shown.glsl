// What a part of the scene adds to a pixel.

uniform float world_scale;

struct Shown {
    vec4 colour;  // multiplied by its opacity
    float nearness;  // likewise: 1 / metres in front of the eye
};

const Shown NOTHING = Shown(vec4(0.0), 0.0);

// Puts a point behind what `sum` holds.
void add_behind(inout Shown sum, vec3 colour, float opacity, float left_share, float inverse, float nearness) {
#if SHOW_DEPTH
    colour = vec3(min(inverse * NEAR / world_scale, 1.0));
#elif SHOW_BLEND
    colour = vec3(left_share);
#endif
    float share = opacity * (1.0 - sum.colour.a);
    sum.colour += vec4(colour, 1.0) * share;
    sum.nearness += nearness / world_scale * share;
}
