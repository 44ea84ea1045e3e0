// Whole spheres, farthest first. There is no vertex buffer: each instance is a strip around one of them.

#include "geometry.glsl"
#include "head.glsl"
#include "radii.glsl"

uniform ivec2 layer_range;  // the first and the last to draw

flat out int layer;

void main() {
    const ivec2 grid = ivec2(2 * SPHERE_ROWS, SPHERE_ROWS);
    ivec2 corner = ivec2(gl_VertexID >> 1, gl_InstanceID % grid.y + (gl_VertexID & 1));
    layer = layer_range.y - gl_InstanceID / grid.y;
#if PERSPECTIVE
    // Corners that meet at the seam or at a pole must be equal to the last bit, or the mesh cracks.
    corner.x = corner.y % grid.y == 0 ? 0 : corner.x % grid.x;
    gl_Position = clip_position(direction_of(panorama_angles(vec2(corner) / vec2(grid))), inverse_radius(layer));
#else
    // In a panorama each sphere fills the whole picture, so the strips are the picture's.
    gl_Position = vec4((vec2(corner) / vec2(grid) - 0.5) * vec2(2.0, -2.0), 0.0, 1.0);
#endif
}
