// A finished pixel, for the caller's framebuffer: see viewer/render/output.py.

uniform float brightness;
uniform vec2 inverse_clip;  // 1 / near and 1 / far

layout(location = 0) out vec4 colour;

// `nearness` is 1 / metres in front of the eye.
void write_pixel(vec3 rgb, float nearness) {
    colour = vec4(min(rgb, 1.0) * brightness, 1.0);
#if WRITE_DEPTH
    gl_FragDepth = clamp((inverse_clip.x - nearness) / (inverse_clip.x - inverse_clip.y), 0.0, 1.0);
#endif
}
