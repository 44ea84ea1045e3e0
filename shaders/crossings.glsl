// Where a ray meets the two surfaces: the twin of `_crossings` in viewer/msi/reference/surfaces.py.
// Crossings are the 1 / distance of the first edge of the front, of its first solid part and of the back.
// Each is negative where there is none.

#include "geometry.glsl"

uniform sampler2D depths, shares;

const float DEPTH_RANGE = 65535.0 / DEPTH_CODES;

// No surface may be nearer than this to the centre, so that the head never passes through one.
float nearest_allowed(vec3 origin) {
    return min(NEAREST, CLEARANCE / max(length(origin), 1e-6));
}

vec2 front_crossings(float inverse, vec2 at) {
    float matte = textureLod(shares, at, 0.0).r;
    return vec2(matte > CLEAR && matte < SOLID ? inverse : -1.0, matte >= SOLID ? inverse : -1.0);
}

// Crossings as the scratch picture holds them, where 0 stands for none.
vec3 stored(vec3 crossings) {
    return (crossings + 0.01) / DEPTH_RANGE;
}

vec3 restored(vec3 texel) {
    vec3 crossings = texel * DEPTH_RANGE - 0.01;
    return mix(max(crossings, 0.0), vec3(-1.0), lessThan(crossings, vec3(-0.005)));
}
